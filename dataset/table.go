package dataset

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// record is a row of a table that is not blank. Its cells hold until the next.
type record struct {
	line  int
	cells []string
}

// table is text cells, which can be read more than once.
type table struct {
	records iter.Seq2[record, error]
	// lines and cells are at least the number of records, and of cells that are not empty.
	lines, cells int
	// usualMark is the decimal mark where no cell tells, or 0 if either is likely.
	usualMark byte
}

// leadRecords is how many records are looked at to find where the data starts.
const leadRecords = 50

// trimmed returns cells without the empty ones at the end.
func trimmed(cells []string) []string {
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (t table) lead() (lead []record, err error) {
	for r, err := range t.records {
		if err != nil || len(lead) == leadRecords {
			return lead, err
		}
		lead = append(lead, record{r.line, slices.Clone(trimmed(r.cells))})
	}
	return lead, nil
}

// usualWidth returns the commonest number of cells, the larger on a tie, and how many records have it.
// Records of one cell, which titles and comments are, count only if there are no others.
func usualWidth(lead []record) (width, count int) {
	counts := make(map[int]int)
	for _, r := range lead {
		w := len(r.cells)
		if counts[w]++; width <= 1 && w > width || w > 1 && (counts[w] > count || counts[w] == count && w > width) || w == width {
			width, count = w, counts[w]
		}
	}
	return width, count
}

func (b *builder) readTable(t table) (*Data, error) {
	lead, err := t.lead()
	if err != nil {
		return nil, err
	}
	firstLine, width, err := b.findStart(lead)
	if err != nil {
		return nil, err
	}
	if err := b.assign(width); err != nil {
		return nil, err
	}
	mark, err := b.findMark(t, firstLine)
	if err != nil {
		return nil, err
	}
	if err := b.reserve(min(t.lines, t.cells/width)); err != nil {
		return nil, err
	}
	for r, err := range t.records {
		if err == nil && r.line >= firstLine {
			err = b.addRecord(r, width, mark)
		}
		if err != nil {
			return nil, err
		}
	}
	return b.finish()
}

// findStart skips titles, takes the header, and returns the first line of data and the width.
func (b *builder) findStart(lead []record) (line, width int, err error) {
	width, _ = usualWidth(lead)
	for len(lead) > 1 && len(lead[0].cells) != width && b.isTitle(lead, width) {
		b.notef("line %d is skipped as a title: %q", lead[0].line, strings.Join(lead[0].cells, " "))
		lead = lead[1:]
	}
	if len(lead) == 0 {
		return 0, 0, errNoRows
	}
	header, err := b.hasHeader(lead)
	if err != nil || !header {
		return lead[0].line, max(width, len(lead[0].cells)), err
	}
	for _, name := range lead[0].cells {
		b.names = append(b.names, norm.NFC.String(strings.TrimSpace(name)))
	}
	// numpy writes its header as a comment.
	b.names[0] = strings.TrimPrefix(b.names[0], "# ")
	if len(b.names) == width-1 {
		// R leaves out the header of its row names.
		b.names = slices.Insert(b.names, 0, "")
	}
	return lead[0].line + 1, len(b.names), nil
}

// isTitle reports whether the first record, which is not of the usual width, is neither data nor their header.
func (b *builder) isTitle(lead []record, width int) bool {
	first := lead[0].cells
	if len(first) == 0 || strings.HasPrefix(first[0], "#") {
		return true
	}
	headerFollows := slices.ContainsFunc(lead[1:], func(r record) bool { return !slices.ContainsFunc(r.cells, isNumber) })
	if slices.ContainsFunc(first, isNumber) {
		return headerFollows && !isNumber(first[0])
	}
	return headerFollows || len(first) < width-1 || len(first) == 1
}

// hasHeader compares the first record with the second, in the columns where that has numbers.
func (b *builder) hasHeader(lead []record) (bool, error) {
	if b.Header && b.NoHeader {
		return false, errors.New("--header and --no-header exclude each other")
	}
	first := lead[0].cells
	if b.Header || b.NoHeader {
		return b.Header, nil
	}
	if !slices.ContainsFunc(first, isNumber) {
		return slices.ContainsFunc(first, func(cell string) bool { return !isMissing(cell) }), nil
	}
	if countsUp(first) {
		return false, fmt.Errorf("line %d counts up from %s, so it may number the columns or be data; give --header or --no-header", lead[0].line, first[0])
	}
	for at, cell := range first {
		if len(lead) > 1 && at < len(lead[1].cells) && isNumber(lead[1].cells[at]) && !isNumber(cell) && !isMissing(cell) {
			return false, fmt.Errorf("line %d has numbers, but also %q in column %d, so it may be a header or data; give --header or --no-header", lead[0].line, cell, at+1)
		}
	}
	return false, nil
}

// countsUp reports whether cells are 0, 1, 2, …, as a data frame without names writes them.
func countsUp(cells []string) bool {
	// Shorter rows are such by chance too often.
	const convincing = 4
	if len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	for k, cell := range cells {
		if strings.TrimSpace(cell) != strconv.Itoa(k) {
			return false
		}
	}
	return len(cells) >= convincing
}

// findMark returns the decimal mark that the first telling cell has.
func (b *builder) findMark(t table, firstLine int) (byte, error) {
	if b.Decimal == "." || b.Decimal == "," {
		return b.Decimal[0], nil
	} else if b.Decimal != "" {
		return 0, fmt.Errorf("--decimal is %q, but must be . or ,", b.Decimal)
	}
	var doubt error
	columns := slices.Clone(b.features)
	for _, s := range b.sides {
		if s.index == nil {
			columns = append(columns, s.at)
		}
	}
	for r, err := range t.records {
		if err != nil {
			return 0, err
		}
		for _, at := range columns {
			if r.line < firstLine || at >= len(r.cells) || !strings.ContainsAny(r.cells[at], ".,") {
				continue
			}
			cell := r.cells[at]
			_, dot := parseNumber(cell, '.')
			_, comma := parseNumber(cell, ',')
			if dot != comma {
				return map[bool]byte{true: '.', false: ','}[dot], nil
			}
			if doubt == nil && dot && (t.usualMark == 0 || strings.Contains(cell, ",")) {
				doubt = fmt.Errorf("%s: %q may have a decimal mark or a thousands separator; give --decimal . or --decimal ,", b.place(r, at), cell)
			}
		}
	}
	return '.', doubt
}

func (b *builder) place(r record, at int) string {
	if at < len(b.names) && b.names[at] != "" {
		return fmt.Sprintf("line %d, column %d (%s)", r.line, at+1, b.names[at])
	}
	return fmt.Sprintf("line %d, column %d", r.line, at+1)
}

func (b *builder) addRecord(r record, width int, mark byte) error {
	if len(r.cells) != width {
		if r.cells = trimmed(r.cells); strings.HasPrefix(r.cells[0], "#") && len(r.cells) < width {
			b.notef("line %d is skipped as a comment", r.line)
			return nil
		}
		if len(r.cells) > width {
			return fmt.Errorf("line %d has %d cells, but the table has %d columns; check the quotes, or give --delimiter", r.line, len(r.cells), width)
		}
		r.cells = append(r.cells, make([]string, width-len(r.cells))...)
	}
	if cap(b.entries)-len(b.entries) < len(b.features) {
		if err := b.reserve(1 + b.rows/2); err != nil {
			return err
		}
	}
	for _, at := range b.features {
		value, ok := parseNumber(r.cells[at], mark)
		if !ok {
			return b.notNumber(r, at, mark)
		}
		b.entries = append(b.entries, value)
	}
	for _, s := range b.sides {
		if !s.addCell(r.cells[s.at], mark) {
			return b.notNumber(r, s.at, mark)
		}
	}
	b.rows++
	return nil
}

func (s *side) addCell(cell string, mark byte) bool {
	cell = strings.TrimSpace(cell)
	if _, known := s.index[cell]; known && !strings.Contains(cell, ".") {
		s.addLabel(cell)
	} else if value, ok := parseNumber(cell, mark); ok {
		s.addNumber(value)
	} else if s.index != nil && !isMissing(cell) {
		s.addLabel(norm.NFC.String(cell))
	} else {
		return false
	}
	return true
}

func (b *builder) notNumber(r record, at int, mark byte) error {
	switch cell := r.cells[at]; {
	case isMissing(cell):
		return fmt.Errorf("%s: the value is missing (%q); fill it in, remove the row, or leave the column out with --ignore %d", b.place(r, at), cell, at+1)
	case isNumber(cell):
		return fmt.Errorf("%s: %q is not a number with the decimal mark %q that the file has elsewhere; mend it, or give --decimal", b.place(r, at), cell, mark)
	default:
		return fmt.Errorf("%s: %q is not a finite number; mend it, leave the column out with --ignore %d, or name the labels with --target", b.place(r, at), cell, at+1)
	}
}
