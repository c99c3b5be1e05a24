package dataset

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/nappe-solver/nappe/internal/samples/schema"
)

// usualMissing are the spellings of no value in R, pandas, spreadsheets, databases and the UCI collection.
var usualMissing = []string{"na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "?"}

// isMissing reports whether a cell, which has no padding, stands for no value.
func (b *builder) isMissing(cell string) bool {
	spellings := b.Missing
	if spellings == nil {
		if cell == "Nat" {
			// This is a name; pandas writes NaT for a missing time.
			return false
		}
		spellings = usualMissing
	}
	return cell == "" || slices.ContainsFunc(spellings, func(s string) bool { return strings.EqualFold(cell, s) })
}

func isTruth(cell string) bool {
	_, ok := schema.Truth(cell)
	return ok
}

var (
	// plainDecimal has no leading zeros, which mark a code such as 007.
	plainDecimal = lazyPattern(`^([-+]?)(0|[1-9]\d*)(\.\d*)?$`)
	// scientific is a number as printf's %e or %g writes it, which a code such as 12E3 is not.
	scientific = lazyPattern(`^[-+]?\d(\.\d*)?[eE][-+]\d+$`)
)

// spellLabel returns the class or category that a cell names. It keeps the
// cell's spelling, so 1.10 is not 1.1, except in what programs add to a number: a
// plus sign, a fraction of zeros, an exponent, and the decimal mark.
func spellLabel(cell string, mark byte) string {
	number := strings.Replace(cell, "\u2212", "-", 1)
	if mark == ',' && !scientific().MatchString(number) {
		number = strings.NewReplacer(",", ".", ".", ",").Replace(number)
	}
	if value, err := strconv.ParseFloat(number, 64); err == nil && scientific().MatchString(number) {
		return schema.NumberLabel(value)
	}
	parts := plainDecimal().FindStringSubmatch(number)
	if parts == nil {
		return norm.NFC.String(cell)
	}
	sign, whole, fraction := parts[1], parts[2], parts[3]
	if strings.Trim(fraction, ".0") == "" {
		fraction = ""
	}
	if sign == "+" || whole+fraction == "0" {
		sign = ""
	}
	return sign + whole + fraction
}

const (
	monthPattern = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)`
	dayPattern   = `\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d\d(\d\d)?|\d\d?\.\d\d?\.\d{4}|\d\d\.\d\d\.\d\d|` +
		`([a-z]{3,9},? )?(\d\d?[-/. ]*)?` + monthPattern + `[-/., ]*\d{1,4}([-/, ]+\d{2,4})?|\d\d?[- ]` + monthPattern
	periodPattern = `\d{4}[-/m](0[1-9]|1[0-2])|\d{4}[- ]?q[1-4]|q[1-4][- ]\d{4}|\d{4}-w\d\d`
	timePattern   = `\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?`
)

// dateOrTime matches a day, a month, a quarter or a time of day, also where the order of day and month is in doubt.
var dateOrTime = lazyPattern(`(?i)^((` + dayPattern + `)([ t,]+` + timePattern + `)?|` + periodPattern + `|` + timePattern + `)$`)

// dateLayouts are those that leave no doubt of the day and the month.
var dateLayouts = []string{
	time.DateOnly, time.DateTime, "2006-01-02T15:04:05", time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04", "2006-01-02T15:04",
	"2006/1/2", "2006-01", "2.1.2006", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Jan-2-2006", "Jan 2006",
}

var (
	quarter = lazyPattern(`^(\d{4})[- ]?Q([1-4])$`)
	// dayZero is where spreadsheets count days from.
	dayZero = time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
)

const millisecondsPerDay = 24 * 60 * 60 * 1000

// parseDate returns the days from dayZero to a date, or to the start of a month or a quarter.
func parseDate(cell string) (days float64, ok bool) {
	if parts := quarter().FindStringSubmatch(cell); parts != nil {
		cell = parts[1] + [...]string{"-01", "-04", "-07", "-10"}[parts[2][0]-'1']
	}
	for _, layout := range dateLayouts {
		if date, err := time.Parse(layout, cell); err == nil {
			return float64(date.UnixMilli()-dayZero.UnixMilli()) / millisecondsPerDay, true
		}
	}
	return 0, false
}

var (
	// quantity is a number with a currency or a unit, which are its submatches.
	quantity = lazyPattern(`^[-+(]?(\p{Lu}{0,2}\p{Sc}|\p{Lu}{3} )? ?[-+]?[.,]?\d[\d.,'\p{Zs}]*([\pL\p{Sc}\p{So}%‰][\pL\p{No}/.]*)?\)?$`)
	// brokenNumber is a spreadsheet's error, an infinity, or numbers that a wrong delimiter left together.
	brokenNumber = lazyPattern(`^(#[A-Z/0]+[!?]|(?i:[-+]?inf(inity)?)|[-+]?[\d.]+([\s,;|]+[-+]?[\d.]+)+)$`)
)

// unitOf returns the currency or unit that stands beside a number, or nothing. The ending of 3rd is none.
func unitOf(cell string) string {
	if parts := quantity().FindStringSubmatch(cell); parts != nil && !slices.Contains([]string{"st", "nd", "rd", "th"}, parts[2]) {
		return parts[1] + parts[2]
	}
	return ""
}

// lazyPattern compiles a pattern when it is first used. Together they would add a millisecond to the start of every program.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
