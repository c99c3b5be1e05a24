package dataset

import (
	"math"
	"strconv"
	"strings"
)

// exactDigits is the most digits whose integer a float64 holds exactly, so that one division rounds correctly.
const exactDigits = 15

// parseNumber reads a finite number with the given decimal mark.
func parseNumber(cell string, mark byte) (float64, bool) {
	if len(cell) > exactDigits+len("-.") {
		return parseUnusual(cell, mark)
	}
	digits, point, mantissa, sign := 0, -1, int64(0), 1.0
	for i := range len(cell) {
		switch c := cell[i]; {
		case c-'0' <= 9 && digits < exactDigits:
			mantissa, digits = 10*mantissa+int64(c-'0'), digits+1
		case c == mark && point < 0:
			point = digits
		case c == '-' && i == 0:
			sign = -1
		default:
			return parseUnusual(cell, mark)
		}
	}
	if point < 0 {
		point = digits
	}
	return sign * float64(mantissa) / math.Pow10(digits-point), digits > 0
}

var (
	// grouped is an integer part in groups of three, or in India's groups of two.
	grouped = lazyPattern(`^[-+]?[1-9]\d{0,2}((?:_\d{3})+|(?:_\d{2})+_\d{3})(\.\d*)?$`)
	// spelling takes each decimal mark's numbers to Go's, with _ between groups.
	spelling = map[byte]*strings.Replacer{'.': speller(".", ","), ',': speller(",", ".")}
)

func speller(mark, separator string) *strings.Replacer {
	return strings.NewReplacer(mark, ".", separator, "_", " ", "_", "\u00a0", "_", "\u202f", "_", "\u2009", "_", "'", "_", "’", "_", "\u2212", "-")
}

// parseUnusual reads what the fast path does not: exponents, many digits, padding and thousands separators.
func parseUnusual(cell string, mark byte) (float64, bool) {
	if strings.IndexByte(cell, '_') >= 0 || strings.IndexByte(cell, 'x') >= 0 || strings.IndexByte(cell, 'X') >= 0 {
		// ParseFloat would take 1_000 and 0x1p4, which are numbers only in program text.
		return 0, false
	}
	if cell == "" || cell[0] >= 'A' && cell[0] <= 'z' {
		// Most text ends here, and so costs little.
		return 0, false
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil || mark != '.' {
		cell = spelling[mark].Replace(strings.TrimSpace(cell))
		if strings.Contains(cell, "_") && !grouped().MatchString(cell) {
			return 0, false
		}
		value, err = strconv.ParseFloat(strings.ReplaceAll(cell, "_", ""), 64)
	}
	return value, err == nil && math.Abs(value) <= math.MaxFloat64
}

// isNumber reports whether a cell is a number under either decimal mark.
func isNumber(cell string) bool {
	_, ok := parseEither(cell)
	return ok
}

// parseEither reads a number with a decimal point, or else with a decimal comma.
func parseEither(cell string) (float64, bool) {
	if value, ok := parseNumber(cell, '.'); ok {
		return value, true
	}
	return parseNumber(cell, ',')
}
