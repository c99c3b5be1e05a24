package kernel

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unsafe"
)

// This file interprets the text of the amd64 strip kernels, so that every machine can test the AVX-512
// one. Memory is bounds-checked lane by lane, only C and the stack may be written, and an unknown
// instruction is an error.

type program struct {
	instructions []*instruction
	labels       map[string]int
	constants    []uint64
	frame        int
}

type instruction struct {
	name    string
	args    []argument
	line    int
	reached bool
}

// argument is an immediate ($), a general register or label (R), a vector (V), a mask (K) or memory (M).
type argument struct {
	kind          byte
	name, index   string
	value, scale  int
	number, lanes int
}

var (
	vectorPattern = regexp.MustCompile(`^([XYZK])(\d+)$`)
	memoryPattern = regexp.MustCompile(`^(?:([\w<>]+)\+)?(-?\d+)?\((\w+)\)(?:\((\w+)\*(\d)\))?$`)
)

func integer(text string) int {
	v, err := strconv.ParseInt(text, 0, 64)
	if err != nil && text != "" {
		panic(err)
	}
	return int(v)
}

func parseAssembly(t *testing.T, file string) *program {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	p := &program{labels: map[string]int{}}
	for i, line := range strings.Split(string(text), "\n") {
		words := strings.Fields(strings.ReplaceAll(line, ",", " "))
		switch {
		case len(words) == 0 || strings.ContainsAny(words[0][:1], "/#") || words[0] == "GLOBL":
		case words[0] == "DATA":
			p.constants = append(p.constants, uint64(integer(words[2][1:])))
		case words[0] == "TEXT":
			frame, _, _ := strings.Cut(words[len(words)-1][1:], "-")
			p.frame = integer(frame)
		case strings.HasSuffix(words[0], ":"):
			p.labels[strings.TrimSuffix(words[0], ":")] = len(p.instructions)
		default:
			in := &instruction{name: words[0], line: i + 1}
			for _, word := range words[1:] {
				in.args = append(in.args, parseArgument(word))
			}
			p.instructions = append(p.instructions, in)
		}
	}
	return p
}

func parseArgument(text string) argument {
	if text[0] == '$' {
		return argument{kind: '$', value: integer(text[1:])}
	}
	if m := vectorPattern.FindStringSubmatch(text); m != nil {
		if m[1] == "K" {
			return argument{kind: 'K', number: integer(m[2])}
		}
		return argument{kind: 'V', number: integer(m[2]), lanes: 2 << (text[0] - 'X')}
	}
	if m := memoryPattern.FindStringSubmatch(text); m != nil {
		a := argument{kind: 'M', value: integer(m[2]), name: m[3], index: m[4], scale: integer(m[5])}
		if field, ok := reflect.TypeFor[Block]().FieldByName(strings.TrimPrefix(m[1], "Block_")); ok {
			a.value += int(field.Offset)
		}
		return a
	}
	return argument{kind: 'R', name: text}
}

// The regions of memory. An address has its region in the upper half and a byte offset in the lower.
const (
	regionA = iota + 1
	regionB
	regionC
	regionBlock
	regionStack
	regionArguments
	regionConstants
	regions
)

type vector [8]uint64

type machine struct {
	memory  [regions][]uint64
	general map[string]int
	vectors [32]vector
	masks   [8]uint
	control uint64
	flags   int // has the sign of the last result or comparison
}

func words[T any](x []T) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(x[0]))/8)
}

func (p *program) run(b *Block) {
	block := append([]uint64(nil), words([]Block{*b})...)
	block[unsafe.Offsetof(b.A)/8], block[unsafe.Offsetof(b.B)/8], block[unsafe.Offsetof(b.C)/8] = regionA<<32, regionB<<32, regionC<<32
	p.execute([regions][]uint64{nil, words(b.A), words(b.B), words(b.C), block, regionArguments: {regionBlock << 32}})
}

func (p *program) execute(memory [regions][]uint64) {
	m := &machine{general: map[string]int{"SP": regionStack << 32, "FP": regionArguments << 32, "SB": regionConstants << 32}, memory: memory}
	m.memory[regionStack], m.memory[regionConstants] = make([]uint64, p.frame/8), p.constants
	for i := range m.vectors {
		m.setLanes(argument{number: i, lanes: 8}, func(int) uint64 { return math.MaxUint64 })
	}
	for next := 0; ; {
		in := p.instructions[next]
		in.reached = true
		next++
		switch {
		case in.name == "RET":
			if m.control != 0 {
				panic("the caller's MXCSR is not restored")
			}
			return
		case in.name[0] == 'J':
			if m.jumps(in.name) {
				next = p.labels[in.args[0].name]
			}
		case in.name[0] == 'V':
			m.vectorStep(in.name, in.args)
		case !strings.HasPrefix(in.name, "PREFETCH"):
			m.integerStep(in.name, in.args[0], in.args[1])
		}
	}
}

func (m *machine) jumps(name string) bool {
	switch name {
	case "JMP":
		return true
	case "JEQ", "JNE":
		return (m.flags == 0) == (name == "JEQ")
	case "JLT", "JGE":
		return (m.flags < 0) == (name == "JLT")
	case "JLE":
		return m.flags <= 0
	}
	panic("unknown jump " + name)
}

func (m *machine) register(name string) int {
	v, ok := m.general[name]
	if !ok && name != "" {
		panic("read of unset register " + name)
	}
	return v
}

func (m *machine) address(a argument) int {
	return m.register(a.name) + m.register(a.index)*a.scale + a.value
}

func (m *machine) cell(a argument, lane int, write bool) *uint64 {
	address := m.address(a) + 8*lane
	region, offset := address>>32, int(uint32(address))
	if offset%8 != 0 || offset/8 >= len(m.memory[region]) || write && region != regionC && region != regionStack {
		panic(fmt.Sprintf("bad access to byte %d of region %d", offset, region))
	}
	return &m.memory[region][offset/8]
}

func (m *machine) get(a argument, lane int) uint64 {
	switch a.kind {
	case '$':
		return uint64(a.value)
	case 'R':
		return uint64(m.register(a.name))
	case 'V':
		return m.vectors[a.number][lane]
	}
	return *m.cell(a, lane, false)
}

func (m *machine) integerStep(name string, from, to argument) {
	value := func(a argument) int { return int(m.get(a, 0)) }
	var result int
	switch name {
	case "CMPQ":
		m.flags = value(from) - value(to)
		return
	case "TESTQ":
		m.flags = value(from) & value(to)
		return
	case "CMOVQLT":
		if m.flags < 0 {
			m.general[to.name] = value(from)
		}
		return
	case "MOVQ":
		result = value(from)
	case "LEAQ":
		result = m.address(from)
	case "ADDQ":
		result = value(to) + value(from)
	case "SUBQ":
		result = value(to) - value(from)
	case "SHLQ":
		result = value(to) << value(from)
	default:
		panic("unknown instruction " + name)
	}
	if name != "MOVQ" && name != "LEAQ" {
		m.flags = result
	}
	if to.kind == 'M' {
		*m.cell(to, 0, true) = uint64(result)
	} else {
		m.general[to.name] = result
	}
}

// setLanes writes a vector register and, as the processor does, zeroes the lanes above its width.
func (m *machine) setLanes(to argument, lane func(int) uint64) {
	var result vector
	for i := range to.lanes {
		result[i] = lane(i)
	}
	m.vectors[to.number] = result
}

func (m *machine) vectorStep(name string, args []argument) {
	switch name {
	case "VZEROUPPER":
	case "VBROADCASTSS", "VFMADD231PS", "VCVTPS2PD":
		m.singleStep(name, args)
	case "VSTMXCSR":
		*m.cell(args[0], 0, true) = m.control
	case "VLDMXCSR":
		m.control = m.get(args[0], 0)
	case "VMOVUPD", "VMOVUPD.Z", "VMASKMOVPD":
		m.move(name, args)
	case "VBROADCASTSD", "VPBROADCASTQ":
		m.setLanes(args[1], func(int) uint64 { return m.get(args[0], 0) })
	case "VMOVQ", "VMOVSD":
		if args[1].kind == 'M' {
			*m.cell(args[1], 0, true) = m.get(args[0], 0)
		} else {
			m.vectors[args[1].number] = vector{m.get(args[0], 0)}
		}
	case "VFMADD231SD":
		sum := &m.vectors[args[2].number]
		*sum = vector{arithmetic("VFMADD231PD", m.get(args[1], 0), m.get(args[0], 0), sum[0]), sum[1]}
	default:
		// Go's operands are in the reverse of Intel's order: second source, first source, destination.
		second, first, to := args[0], args[1], args[2]
		lane := func(i int) uint64 {
			return arithmetic(name, m.get(first, i), m.get(second, i), m.vectors[to.number][i])
		}
		if to.kind != 'K' {
			m.setLanes(to, lane)
			return
		}
		m.masks[to.number] = 0
		for i := range first.lanes {
			m.masks[to.number] |= uint(lane(i)&1) << i
		}
	}
}

// move leaves the memory of lanes outside the mask untouched, and loads zeros into them.
func (m *machine) move(name string, args []argument) {
	from, mask, to := args[0], args[1], args[len(args)-1]
	chosen := func(i int) bool {
		if mask.kind == 'K' {
			return m.masks[mask.number]>>i&1 != 0
		}
		return len(args) == 2 || int64(m.get(mask, i)) < 0
	}
	if to.kind == 'M' {
		for i := range from.lanes {
			if chosen(i) {
				*m.cell(to, i, true) = m.get(from, i)
			}
		}
		return
	}
	m.setLanes(to, func(i int) uint64 {
		switch {
		case chosen(i):
			return m.get(from, i)
		case name == "VMOVUPD":
			return m.get(to, i)
		}
		return 0
	})
}

func arithmetic(name string, first, second, old uint64) uint64 {
	x, y, z := math.Float64frombits(first), math.Float64frombits(second), math.Float64frombits(old)
	switch name {
	case "VMULPD":
		return math.Float64bits(x * y)
	case "VSUBPD":
		return math.Float64bits(x - y)
	case "VFMADD231PD":
		return math.Float64bits(math.FMA(x, y, z))
	case "VFNMADD231PD":
		return math.Float64bits(math.FMA(-x, y, z))
	case "VXORPD":
		return first ^ second
	case "VPCMPGTQ":
		if int64(first) > int64(second) {
			return math.MaxUint64
		}
		return 0
	}
	panic("unknown instruction " + name)
}
