package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nappe-solver/nappe/internal/samples/schema"
	"github.com/nappe-solver/nappe/internal/system/machine"
)

// array is the header of a binary array.
type array struct {
	// element is a type as numpy spells it, such as <f8.
	element   string
	shape     []int
	byColumns bool
	// images says that no column is a target.
	images bool
}

const npyMagic = "\x93NUMPY"

var (
	npyElement     = lazyPattern(`'descr':\s*'([^']*)'`)
	npyShape       = lazyPattern(`'shape':\s*\(([^)]*)\)`)
	npyFortran     = lazyPattern(`'fortran_order':\s*True`)
	idxTypes       = map[byte]string{0x08: "|u1", 0x09: "|i1", 0x0b: ">i2", 0x0c: ">i4", 0x0d: ">f4", 0x0e: ">f8"}
	errShortHeader = errors.New("the file ends within its header")
)

// readNPYHeader reads versions 1 to 3. The npyio package allocates what a header's
// length promises and panics on a damaged one, so the three fields are read here.
func readNPYHeader(r io.Reader) (a array, err error) {
	var lead [12]byte
	if _, err := io.ReadFull(r, lead[:10]); err != nil || string(lead[:6]) != npyMagic {
		return a, errors.New("this is not an .npy file")
	}
	if lead[6] > 1 {
		_, _ = io.ReadFull(r, lead[10:])
	}
	length := int64(binary.LittleEndian.Uint32(lead[8:]))
	header, _ := io.ReadAll(io.LimitReader(r, min(length, sniffBytes)))
	element, shape := npyElement().FindSubmatch(header), npyShape().FindSubmatch(header)
	if int64(len(header)) < length {
		return a, errShortHeader
	} else if element == nil || shape == nil {
		return a, errors.New("the array has no plain element type or no shape; save a numeric array, not records")
	}
	a.element, a.byColumns = string(element[1]), npyFortran().Match(header)
	for _, field := range strings.FieldsFunc(string(shape[1]), func(c rune) bool { return strings.ContainsRune(", L", c) }) {
		size, err := strconv.Atoi(field)
		if err != nil || size < 0 {
			return a, fmt.Errorf("the shape (%s) is not a list of sizes", shape[1])
		}
		a.shape = append(a.shape, size)
	}
	if a.images = len(a.shape) > 2; a.images && a.byColumns {
		return a, errors.New("an array of over two dimensions must be in C order")
	}
	return a, nil
}

func readIDXHeader(r io.Reader) (a array, err error) {
	var lead [4]byte
	if _, err := io.ReadFull(r, lead[:]); err != nil || idxTypes[lead[2]] == "" {
		return a, errors.New("this is not an IDX file")
	}
	sizes := make([]int32, lead[3])
	if binary.Read(r, binary.BigEndian, sizes) != nil {
		return a, errShortHeader
	}
	for _, size := range sizes {
		a.shape = append(a.shape, int(max(size, 0)))
	}
	a.element, a.images = idxTypes[lead[2]], len(sizes) > 2
	return a, nil
}

// decoder returns the size of an element and the function that reads one.
func (a array) decoder() (size int, decode func([]byte) float64, err error) {
	var order binary.ByteOrder = binary.LittleEndian
	if strings.HasPrefix(a.element, ">") {
		order = binary.BigEndian
	}
	kind := strings.TrimLeft(a.element, "<>|=")
	decode = map[string]func([]byte) float64{
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"f2": func(b []byte) float64 { return fromHalf(order.Uint16(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
	}[kind]
	if decode == nil {
		return 0, nil, fmt.Errorf("the element type %q is not a real number of at most 8 bytes; save the array as float64", a.element)
	}
	return int(kind[1] - '0'), decode, nil
}

// fromHalf reads IEEE binary16: a sign, 5 bits of exponent and 10 of fraction.
func fromHalf(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

// readBody returns the elements' bytes and the array's size as a matrix. Memory grows as the bytes arrive.
func (a array) readBody(r io.Reader, size int) (body []byte, rows, width int, err error) {
	count := 1.0
	for _, n := range a.shape {
		count *= float64(n)
	}
	if len(a.shape) == 0 || count == 0 {
		return nil, 0, 0, errNoRows
	}
	if err := machine.Fit(fmt.Sprintf("an array of shape %v", a.shape), count*float64(size+8)); err != nil {
		return nil, 0, 0, err
	}
	var buffer bytes.Buffer
	want := int64(count) * int64(size)
	got, err := buffer.ReadFrom(io.LimitReader(r, want+1))
	if err == nil && got < want {
		err = fmt.Errorf("the shape %v needs %d bytes of data, but the file has %d", a.shape, want, got)
	} else if err == nil && got > want {
		err = fmt.Errorf("the shape %v needs %d bytes of data, but the file has more", a.shape, want)
	}
	return buffer.Bytes(), a.shape[0], int(count) / a.shape[0], err
}

func (b *builder) readArray(r io.Reader, readHeader func(io.Reader) (array, error)) (*Data, error) {
	a, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	size, decode, err := a.decoder()
	if err != nil {
		return nil, err
	}
	body, rows, width, err := a.readBody(r, size)
	if err != nil {
		return nil, err
	}
	if a.images && b.Labels == "" && !b.forModel() {
		return nil, errors.New("the file holds images and no labels; give --labels")
	}
	if !b.assign(width) {
		return nil, b.problems.err()
	}
	if slices.ContainsFunc(b.roles.Features, func(at int) bool { return b.roles.Columns[at].Type != schema.Number }) {
		return nil, errors.New("an array holds only numbers, so it cannot give categories or dates; save the table as CSV")
	}
	b.checkFeatures()
	rowStep, columnStep := width*size, size
	if a.byColumns {
		rowStep, columnStep = size, rows*size
	}
	if err := b.reserve(rows); err != nil {
		return nil, err
	}
	for i := range rows {
		row := body[i*rowStep:]
		b.addValues(i+1, func(at int) float64 { return decode(row[at*columnStep:]) })
	}
	return b.finishDense()
}

// addValues adds the row of an array with the given number, in which NaN is a missing value.
func (b *builder) addValues(number int, valueAt func(at int) float64) {
	complete := true
	check := func(at int, value float64) {
		f := notNumber
		if math.IsNaN(value) || b.isListedMissing(value) {
			f = missingValue
		} else if !math.IsInf(value, 0) {
			return
		}
		b.report(f, "row", number, at, fmt.Sprint(value))
		complete = false
	}
	for _, at := range b.roles.Features {
		value := valueAt(at)
		if b.entries = append(b.entries, value); !(math.Abs(value) <= math.MaxFloat64) || b.Missing != nil {
			check(at, value)
		}
	}
	for _, c := range b.extras {
		value := valueAt(c.at)
		if c == b.target && b.targetIsOptional() && (math.IsNaN(value) || b.isListedMissing(value)) {
			value = math.NaN()
		} else if check(c.at, value); c.holdsLabels() {
			value = c.indexOf(schema.NumberLabel(value), '.')
		}
		c.Values = append(c.Values, value)
	}
	b.endRow(complete)
}

// isListedMissing reports whether the options make a number, such as −999, stand for no value.
func (b *builder) isListedMissing(value float64) bool {
	return slices.ContainsFunc(b.Missing, func(spelling string) bool {
		listed, ok := parseNumber(spelling, '.')
		return ok && listed == value
	})
}
