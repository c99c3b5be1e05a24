package dataset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nappe-solver/nappe/internal/samples/schema"
)

// inferTypes finds what the columns hold, and chooses the features of training data.
// Only those that do not start with numbers are read through, so a table of numbers takes one pass.
func (t *tableReader) inferTypes(lead []record) error {
	profiles := make([]*profile, t.width)
	needed := false
	for at := range t.roles.Columns {
		if t.needsProfile(at, lead) {
			profiles[at], needed = &profile{counts: make(map[string]int), unlimited: t.roles.Columns[at].Stated}, true
		}
	}
	if needed {
		t.fillProfiles(profiles)
	}
	for at, p := range profiles {
		if p != nil {
			t.applyProfile(&t.roles.Columns[at], p)
		}
	}
	if t.forModel() {
		return nil
	}
	schema.ChooseFeatures(t.roles.Columns)
	if t.Schema != nil && t.Schema.Merged {
		if err := t.Schema.Impose(t.roles.Columns); err != nil {
			return err
		}
	}
	t.roles.Features = schema.WithRole(t.roles.Columns, schema.Feature)
	return nil
}

func (t *tableReader) needsProfile(at int, lead []record) bool {
	c := &t.roles.Columns[at]
	holdsLabels := at == t.roles.Group || at == t.roles.Target && t.Classes
	switch {
	case c.Stated && c.Type == schema.Text:
		return true
	case t.forModel() && t.Schema.HasColumns() && schema.WithRole(t.Schema.Columns, schema.Target) != nil:
		return false
	case !holdsLabels && (t.forModel() || c.Role != schema.Feature && c.Role != schema.RowIndex):
		return false
	}
	numbers := 0
	for _, r := range lead {
		if cell := r.cell(at); t.isText(cell) {
			return true
		} else if !t.isMissing(cell) {
			numbers++
		}
	}
	return numbers == 0
}

// profile is what a column holds.
type profile struct {
	// counts has the number of cells with each value. It takes no more than
	// enough values to show that they are too many for categories, unless it is unlimited.
	counts    map[string]int
	unlimited bool
	// values counts the cells that are not missing, and na those that are NA.
	values, na int
}

func (t *tableReader) fillProfiles(profiles []*profile) {
	for r := range t.dataRows {
		for at, p := range profiles[:min(len(r.cells), len(profiles))] {
			if p == nil {
				continue
			}
			switch cell := r.cell(at); {
			case !t.isMissing(cell):
				if p.values++; p.unlimited || len(p.counts) <= schema.MaxCategories || p.counts[cell] > 0 {
					p.counts[cell]++
				}
			case cell == "NA":
				p.na++
			}
		}
	}
}

// dominantType returns what the column is of. Numbers with a few other cells, or with one
// unit throughout, are of the type Number, so that those cells are reported and not encoded.
func (p *profile) dominantType() schema.Type {
	var cells, dates, numbers, distinctNumbers int
	units := make(map[string]int)
	for cell, count := range p.counts {
		switch cells += count; {
		case dateOrTime().MatchString(cell):
			dates += count
		case isNumber(cell) || isTruth(cell) || brokenNumber().MatchString(cell):
			numbers, distinctNumbers = numbers+count, distinctNumbers+1
		default:
			if unit := unitOf(cell); unit != "" {
				units[unit] += count
			}
		}
	}
	switch withUnit := slices.Max(append(slices.Collect(maps.Values(units)), 0)); {
	case cells == 0:
		return schema.Empty
	case 2*dates > cells:
		return schema.Date
	case 2*numbers >= cells || 2*distinctNumbers > len(p.counts) || 2*(numbers+withUnit) > cells:
		return schema.Number
	}
	return schema.Text
}

func (t *tableReader) applyProfile(c *schema.Column, p *profile) {
	holds := p.dominantType()
	// Among text NA may be a code. Where missing values are expected, it is taken so only among other codes.
	if p.na > 0 && holds == schema.Text && t.Missing == nil && (!t.DropIncomplete || p.holdsCodes()) {
		c.KeepsNA, p.counts["NA"], p.values = true, p.na, p.values+p.na
	}
	switch {
	case c.Role != schema.Feature && c.Role != schema.RowIndex:
		return
	case c.Stated && c.Type == schema.Number && holds == schema.Text:
	case c.Stated && c.Type == schema.Text && holds != schema.Empty:
	default:
		c.Type = holds
	}
	if c.Type == schema.Text {
		for cell := range p.counts {
			c.Categories = append(c.Categories, strings.Clone(spellCategory(cell)))
		}
		c.Categories, c.Count = schema.UniteLabels(c.Categories), p.values
	}
}

// spellCategory is spellLabel for a feature. Its column has no say in the decimal mark, so a comma stays as it is.
func spellCategory(cell string) string { return spellLabel(cell, '.') }

var code = lazyPattern(`^[A-Z]{2,}$`)

// holdsCodes reports whether the values are all abbreviations in capitals, as NA is.
func (p *profile) holdsCodes() bool {
	for cell := range p.counts {
		if !code().MatchString(cell) || cell == "YES" || cell == "NO" && p.counts["YES"] > 0 {
			return false
		}
	}
	return true
}

// findDecimalMark takes the stated mark, or that of the first cell that is a
// number under only one. Failing that, the model's training data may settle it.
func (t *tableReader) findDecimalMark() {
	t.found.Decimal = t.Decimal
	var doubt error
	if t.Decimal == "" {
		t.found.Decimal, doubt = t.shownDecimalMark()
	}
	if s := t.Schema; t.found.Decimal == "" && s != nil && s.Delimiter == t.found.Delimiter {
		t.found.Decimal = s.Decimal
	}
	if t.mark = '.'; t.found.Decimal != "" {
		t.mark = t.found.Decimal[0]
	} else if doubt != nil {
		t.problems.addError(doubt)
	}
}

// shownDecimalMark returns the mark of the first cell that tells. If none does, it may return one that is in doubt.
func (t *tableReader) shownDecimalMark() (mark string, doubt error) {
	numeric := make([]bool, t.width)
	for _, at := range t.roles.Features {
		numeric[at] = t.roles.Columns[at].Type == schema.Number
	}
	for _, c := range t.extras {
		numeric[c.at] = !c.holdsLabels()
	}
	for r := range t.dataRows {
		for at, cell := range r.cells[:min(len(r.cells), t.width)] {
			if _, stored := r.storedNumber(at); stored || !numeric[at] || !strings.ContainsAny(cell, ".,") {
				continue
			}
			_, point := parseNumber(cell, '.')
			_, comma := parseNumber(cell, ',')
			switch {
			case point && !comma:
				return ".", nil
			case comma && !point:
				return ",", nil
			case point && doubt == nil && (t.found.Delimiter == ";" || strings.Contains(cell, ",")):
				// 1.200 is in doubt only where semicolons suggest a decimal comma.
				doubt = fmt.Errorf("line %d, %s: %q may have a decimal mark or a thousands separator; give --decimal . or --decimal ,", r.line, t.roles.Columns[at].Describe(at), cell)
			}
		}
	}
	return "", doubt
}

var dateName = lazyPattern(`(?i)date|datum|fecha|(^|[ _])(day|when|time|timestamp|on|at)$`)

// noteSerialDates tells of features that look like dates which a spreadsheet saved as their serial numbers.
func (t *tableReader) noteSerialDates(lead []record) {
	// These are the first days of 1950 and of 2100.
	const earliest, latest = 18264, 73051
	for _, at := range t.roles.Features {
		c := &t.roles.Columns[at]
		if t.forModel() || c.Stated || c.Type != schema.Number || !dateName().MatchString(c.Name) {
			continue
		}
		if !slices.ContainsFunc(lead, func(r record) bool {
			value, ok := parseEither(r.cell(at))
			return ok && (value < earliest || value > latest)
		}) {
			t.notef("%s may hold dates as serial numbers, and is read as numbers; --ignore %d leaves it out", c.Describe(at), at+1)
		}
	}
}

var totalsWord = lazyPattern(`(?i)^((grand |sub)?total[se]?|sum(me|a)?|somme|gesamt|totaal|итого|合计|合計):?$`)

// findTotals skips a last row that is headed Total and has the sum of a column.
// Its heading would otherwise be left out with the identifiers, and its numbers be fitted.
func (t *tableReader) findTotals() {
	last := t.last
	heading := slices.IndexFunc(last.cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
	if heading < 0 || !totalsWord().MatchString(last.cell(heading)) || t.forModel() && !t.Schema.HasColumns() {
		return
	}
	sums, rows := make([]float64, len(last.cells)), 0
	for r := range t.dataRows {
		if r.line >= last.line {
			break
		}
		for at := range min(len(sums), len(r.cells)) {
			if value, ok := parseEither(r.cells[at]); ok {
				sums[at] += value
			}
		}
		rows++
	}
	// The cells may be rounded for display, and the total be that of the unrounded values.
	const rounding = 1e-3
	for at, sum := range sums {
		if total, ok := parseEither(last.cells[at]); ok && rows > 1 && sum != 0 && math.Abs(total-sum) <= rounding*math.Abs(sum) {
			t.totalsLine = last.line
			t.notef("line %d is skipped as a row of totals", last.line)
			return
		}
	}
}
