package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/nappe-solver/nappe/internal/samples/schema"
)

// usualWidth returns the commonest number of cells, the larger on a tie, and how many records have it.
// Records of one cell, which titles and comments are, count only if there are no others.
func usualWidth(lead []record) (width, count int) {
	counts := make(map[int]int)
	for _, r := range lead {
		counts[len(r.cells)]++
	}
	if len(counts) > 1 {
		delete(counts, 1)
	}
	for w, c := range counts {
		if c > count || c == count && w > width {
			width, count = w, c
		}
	}
	return width, count
}

// findStart skips the titles and takes the header. It sets the first line of data and the width.
func (t *tableReader) findStart(lead []record) error {
	width, _ := usualWidth(lead)
	for len(lead) > 1 {
		if names := t.commentedNames(lead, width); names != nil {
			t.notef("line %d is a comment with a word for each column, and is taken for the header", lead[0].line)
			t.setHeader(names, lead[0].line, width)
			return nil
		}
		if t.isModelHeader(lead[0].cells) || !isTitle(lead, width) {
			break
		}
		t.notef("line %d is skipped as a title: %q", lead[0].line, strings.Join(lead[0].cells, " "))
		t.firstLine, lead = lead[0].line+1, lead[1:]
	}
	if len(lead) == 0 {
		return errNoRows
	}
	header, err := t.hasHeader(lead)
	if header {
		t.setHeader(lead[0].cells, lead[0].line, width)
		return nil
	}
	if t.isSheet || t.firstLine > 0 {
		// Empty rows above the data are a margin.
		t.firstLine = lead[0].line
	}
	// The last columns may be empty in most rows.
	for _, r := range lead {
		if len(r.cells) <= lead[0].span {
			width = max(width, len(r.cells))
		}
	}
	t.width = width
	return err
}

func (t *tableReader) setHeader(cells []string, line, width int) {
	for _, name := range cells {
		t.names = append(t.names, strings.Clone(norm.NFC.String(name)))
	}
	// numpy.savetxt writes its header as a comment.
	t.names[0] = strings.TrimPrefix(t.names[0], "# ")
	if len(t.names) == width-1 {
		// R leaves out the header of its row names.
		t.names = slices.Insert(t.names, 0, "")
	}
	t.firstLine, t.width = line+1, len(t.names)
}

func hasNumber(r record) bool { return slices.ContainsFunc(r.cells, isNumber) }

// commentedNames returns the names in a header that numpy.savetxt wrote, whatever
// separates them: a comment just above the data, with a word for each column.
func (t *tableReader) commentedNames(lead []record, width int) []string {
	first := lead[0].cells
	splitAsData := len(first) == width && width > 1 && !strings.HasSuffix(first[0], ",")
	if t.NoHeader || !strings.HasPrefix(first[0], "#") || splitAsData || !isNumber(lead[1].cells[0]) {
		return nil
	}
	comment := strings.TrimLeft(strings.Join(first, ","), "# \t")
	names := strings.FieldsFunc(comment, func(c rune) bool { return strings.ContainsRune(",;\t", c) })
	if len(names) != width {
		names = strings.FieldsFunc(comment, func(c rune) bool { return unicode.IsSpace(c) || c == ',' })
	}
	for k := range names {
		names[k] = strings.TrimSpace(names[k])
	}
	if len(names) != width || t.forModel() && t.countModelNames(names) == 0 {
		return nil
	}
	return names
}

// isTitle reports whether the first record is neither data nor their header.
func isTitle(lead []record, width int) bool {
	first := lead[0].cells
	switch {
	case len(first) == width:
		// Split at its spaces, "Exported 14:05" may be as wide as the table.
		return len(first) > 1 && dateOrTime().MatchString(first[len(first)-1]) && !dateOrTime().MatchString(lead[1].cell(len(first)-1)) && headerFollows(lead, width)
	case len(first) > width && slices.ContainsFunc(lead, func(r record) bool { return len(r.cells) == width && r.span >= len(first) }):
		// The rows below have these columns too, but empty.
		return false
	case strings.HasPrefix(first[0], "#"):
		return true
	case hasNumber(lead[0]):
		return headerFollows(lead, width) && !isNumber(first[0])
	}
	return headerFollows(lead, width) || len(first) < width-1 || len(first) == 1
}

// headerFollows reports whether, after the first record, one of names comes before any of data, and numbers after it.
func headerFollows(lead []record, width int) bool {
	for k := 1; k < len(lead); k++ {
		if r := lead[k]; !hasNumber(r) && len(r.cells) >= width-1 {
			return slices.ContainsFunc(lead[k+1:], hasNumber)
		}
		// Data starts with a number, or else is two full records with numbers in a row.
		isData := func(r record) bool { return len(r.cells) == width && hasNumber(r) }
		if isData(lead[k]) && (isNumber(lead[k].cells[0]) || k+1 < len(lead) && isData(lead[k+1])) {
			return false
		}
	}
	return false
}

// hasHeader reports whether the first record names the columns.
func (t *tableReader) hasHeader(lead []record) (bool, error) {
	first := lead[0]
	switch {
	case t.Header || t.NoHeader:
		return t.Header, nil
	case t.labelsFor != nil:
		return t.labelsHaveHeader(lead), nil
	case t.isModelHeader(first.cells):
		if !slices.ContainsFunc(first.cells, t.isText) {
			t.notef("line %d is taken for the header, as in the training data; give --no-header if it is data", first.line)
		}
		return true, nil
	case t.hasStatedName(first.cells):
		return true, nil
	case !hasNumber(first):
		return t.textIsHeader(lead), nil
	}
	return t.numbersAreHeader(lead)
}

// isText reports whether a cell is neither a number, a truth value nor missing.
func (b *builder) isText(cell string) bool {
	return !isNumber(cell) && !isTruth(cell) && !b.isMissing(cell)
}

// hasStatedName reports whether an option gives a column by a name that is among the cells.
func (t *tableReader) hasStatedName(cells []string) bool {
	stated := slices.Concat([]string{t.Target, t.Weight, t.Group}, t.Ignore, t.Categorical, t.Numeric)
	return !t.forModel() && slices.ContainsFunc(stated, func(name string) bool {
		if number, err := strconv.Atoi(name); name == "" || err == nil && number >= 1 && number <= len(cells) {
			return false
		}
		return slices.ContainsFunc(cells, func(cell string) bool { return schema.Fold(cell) == schema.Fold(name) })
	})
}

// textAboveNumber returns a column that has text in the first record and a number as its next value, or −1.
func (t *tableReader) textAboveNumber(lead []record) int {
	for at, cell := range lead[0].cells {
		if !t.isText(cell) {
			continue
		}
		if k := slices.IndexFunc(lead[1:], func(r record) bool { return !t.isMissing(r.cell(at)) }); k >= 0 && !t.isText(lead[1+k].cell(at)) {
			return at
		}
	}
	return -1
}

// recursBelow reports whether a cell of the first record is in the same column of another.
func recursBelow(lead []record, at int) bool {
	return slices.ContainsFunc(lead[1:], func(r record) bool { return r.cell(at) == lead[0].cells[at] })
}

// textIsHeader decides on a first record without numbers. It is data if most of its cells are like values of their columns.
func (t *tableReader) textIsHeader(lead []record) bool {
	first := lead[0].cells
	switch {
	case t.textAboveNumber(lead) >= 0:
		return true
	case t.forModel() && t.Schema.HasColumns():
		return t.countModelNames(first) > 0
	}
	// A header that is repeated, as when files are joined, is still a header.
	lead = append(lead[:1:1], slices.DeleteFunc(slices.Clone(lead[1:]), func(r record) bool { return slices.Equal(r.cells, first) })...)
	values := 0
	for at, cell := range first {
		if !t.isText(cell) && cell != "" || dateOrTime().MatchString(cell) || recursBelow(lead, at) {
			values++
		}
	}
	hasNumbers := slices.ContainsFunc(lead[1:], hasNumber)
	if 2*values > len(first) || 2*values == len(first) && hasNumbers {
		return false
	}
	t.notef("line %d is taken for the header of columns of text; give --no-header if it is data", lead[0].line)
	return true
}

// numbersAreHeader decides on a first record that has numbers.
func (t *tableReader) numbersAreHeader(lead []record) (bool, error) {
	first := lead[0]
	if first.cells[0] == "" && countsUp(first.cells[1:]) >= 2 {
		// pandas writes this above its row index and columns without names.
		return true, nil
	}
	if run := countsUp(first.cells); run >= 2 && (run == len(first.cells) || !recursBelow(lead, run)) {
		if run >= t.convincingRun() {
			return false, fmt.Errorf("line %d counts up from 0, so it may number the columns or be data; give --header or --no-header", first.line)
		}
		t.notef("line %d counts up from 0, and is taken for data; give --header if it numbers the columns", first.line)
	}
	if namesYears(lead) && (!t.forModel() || t.Schema.HasNames()) {
		t.notef("line %d is taken for a header of years; give --no-header if it is data", first.line)
		return true, nil
	}
	if at := t.textAboveNumber(lead); at >= 0 && !t.categoriesExplain(first.cells[at]) {
		return false, fmt.Errorf("line %d has numbers, but also %q in column %d, so it may be a header or data; give --header or --no-header", first.line, first.cells[at], at+1)
	}
	return false, nil
}

// convincingRun is the length from which a row 0, 1, 2, … is more likely a header than chance.
func (t *tableReader) convincingRun() int {
	switch {
	case !t.forModel():
	case !t.Schema.HasColumns():
		// A model without a record of its columns has always taken 0, 1, 2 for data.
		return 4
	case t.Schema.NoHeader:
		return t.maxCells + 1
	}
	return 3
}

// countsUp returns n if cells are 0, 1, …, n − 1 and then no other numbers, as
// pandas names columns that have no names. Otherwise it returns 0.
func countsUp(cells []string) (n int) {
	for n < len(cells) && cells[n] == strconv.Itoa(n) {
		n++
	}
	if slices.ContainsFunc(cells[n:], isNumber) {
		return 0
	}
	return n
}

// namesYears reports whether the numbers of the first record are years in order, and those below them are not years.
func namesYears(lead []record) bool {
	const earliest, latest, longestStep = 1700, 2200, 10
	yearIn := func(cell string) (int, bool) {
		year, err := strconv.Atoi(cell)
		return year, err == nil && year >= earliest && year <= latest
	}
	years, previous, yearsBelow := 0, 0, 0
	for at, cell := range lead[0].cells {
		if !isNumber(cell) {
			continue
		}
		year, ok := yearIn(cell)
		if !ok || years > 0 && (year <= previous || year > previous+longestStep) {
			return false
		}
		years, previous = years+1, year
		for _, r := range lead[1:] {
			if _, ok := yearIn(r.cell(at)); ok {
				yearsBelow++
			}
		}
	}
	// A few of the values may lie among the years by chance.
	const chance = 4
	return years >= 2 && chance*yearsBelow < years*(len(lead)-1)
}
