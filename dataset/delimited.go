package dataset

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

// separatorLine is how Excel lets a file state its delimiter.
var separatorLine = lazyPattern(`^"?(?i:sep)=(.)"?\n`)

func (b *builder) readDelimited(text string) (*Data, error) {
	delimiter := strings.NewReplacer(`\t`, "\t", "tab", "\t", "space", " ").Replace(b.Delimiter)
	firstLine := 1
	if match := separatorLine().FindStringSubmatch(text); match != nil {
		delimiter, text, firstLine = strings.Clone(match[1]), text[len(match[0]):], 2
	}
	if b.found.DelimiterStated = delimiter != ""; delimiter == "" {
		delimiter = b.findDelimiter(text)
	} else if !isDelimiter(delimiter) {
		return nil, fmt.Errorf("--delimiter is %q, but must be one character, tab or space", delimiter)
	}
	b.found.Delimiter = delimiter
	lines := strings.Count(text, "\n") + 1
	t := table{records: splitRecords(text, delimiter, firstLine), maxRecords: lines, maxCells: len(text)/2 + 1}
	// Only the last line is needed, so the others are not split.
	body := strings.TrimRight(text, " \t\n"+delimiter)
	lastLine := firstLine + lines - 1 - strings.Count(text[len(body):], "\n")
	for r, err := range splitRecords(body[strings.LastIndexByte(body, '\n')+1:], delimiter, lastLine) {
		if err == nil {
			t.last = r
		}
	}
	return b.readTable(t)
}

func isDelimiter(text string) bool {
	return utf8.RuneCountInString(text) == 1 && !strings.ContainsAny(text, "\"\r\n\x00\ufffd")
}

// findDelimiter takes the delimiter under which the most leading records have
// the same number of cells and a number among them. Commas come late, since
// they also stand inside numbers, and spaces last, since they stand inside text.
func (b *builder) findDelimiter(text string) string {
	candidates := []string{"\t", ";", "|", ",", " "}
	if b.labelsFor != nil || b.hasOneTextFeature() {
		candidates = slices.DeleteFunc(candidates, func(delimiter string) bool { return delimiter == " " })
	}
	if s := b.Schema; s != nil && s.DelimiterStated && isDelimiter(s.Delimiter) {
		candidates = slices.Insert(candidates, 0, s.Delimiter)
	}
	best, bestScore := ",", 0
	for _, delimiter := range candidates {
		lead, _ := table{records: splitRecords(text, delimiter, 1)}.lead()
		// Names may be parted otherwise than the data, as in a comment.
		splitsData := len(lead) > 1 && lead[0].span > 1 && lead[1].span > 1
		if splitsData && !strings.HasPrefix(lead[0].cells[0], "#") && b.isModelHeader(lead[0].cells) {
			return delimiter
		}
		width, score := usualWidth(lead)
		for _, r := range lead {
			if len(r.cells) == width && slices.ContainsFunc(r.cells, isNumber) {
				score += leadRecords
			}
		}
		// One record more or less is a title or a header, and no reason to prefer a later delimiter.
		if width > 1 && (bestScore == 0 || score > bestScore+bestScore/2) {
			best, bestScore = delimiter, score
		}
		if delimiter == "," && isEvenWithHeader(lead) && best == "," {
			break
		}
	}
	return best
}

// isEvenWithHeader reports whether all the records have as many cells as the first, which has several and no number.
func isEvenWithHeader(lead []record) bool {
	return len(lead) > 1 && len(lead[0].cells) > 1 && !slices.ContainsFunc(lead[0].cells, isNumber) &&
		!slices.ContainsFunc(lead, func(r record) bool { return r.span != lead[0].span })
}

// splitRecords reads text as RFC 4180 has it, and also what encoding/csv cannot without
// losing its check for an open quote: a quote inside a cell, R's \", and columns aligned by blanks.
func splitRecords(text, delimiter string, firstLine int) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		s := splitter{rest: text, delimiter: delimiter, line: firstLine}
		var r record
		for s.rest != "" {
			if err := s.next(&r); !yield(r, err) || err != nil {
				return
			}
		}
	}
}

// splitter cuts text into records. The delimiter " " stands for any run of blanks.
type splitter struct {
	rest, delimiter string
	line            int
}

const blanks = " \t"

// next reads a record into r, whose cells it reuses.
func (s *splitter) next(r *record) error {
	line, after, _ := strings.Cut(s.rest, "\n")
	r.line, r.cells = s.line, r.cells[:0]
	switch trimmed := strings.Trim(line, blanks); {
	case trimmed == "" && (s.delimiter != "\t" || !strings.Contains(line, "\t")):
	case s.delimiter == " " && isCommentText(trimmed):
		r.cells = append(r.cells, trimmed)
	case strings.Contains(line, `"`):
		return s.nextQuoted(r)
	case s.delimiter == " ":
		r.cells = slices.AppendSeq(r.cells, strings.FieldsSeq(line))
	default:
		r.cells = slices.AppendSeq(r.cells, strings.SplitSeq(line, s.delimiter))
	}
	r.span, s.rest, s.line = len(r.cells), after, s.line+1
	return nil
}

// isCommentText reports whether a line starts with # or ## as a word of its own.
func isCommentText(line string) bool {
	rest := strings.TrimLeft(line, "#")
	return rest != line && rest != strings.TrimLeft(rest, blanks)
}

func (s *splitter) nextQuoted(r *record) error {
	for {
		cell, err := s.cell()
		if err != nil {
			return fmt.Errorf("line %d, column %d: %w", s.line, len(r.cells)+1, err)
		}
		r.cells = append(r.cells, cell)
		if s.rest = s.skipPadding(s.rest); s.rest == "" || s.rest[0] == '\n' {
			r.span, s.rest, s.line = len(r.cells), strings.TrimPrefix(s.rest, "\n"), s.line+1
			return nil
		}
		s.rest = strings.TrimPrefix(s.rest, s.delimiter)
	}
}

func (s *splitter) skipPadding(text string) string {
	if s.delimiter == "\t" {
		return strings.TrimLeft(text, " ")
	}
	return strings.TrimLeft(text, blanks)
}

// endsCell reports whether text starts with a delimiter or the end of a line.
func (s *splitter) endsCell(text string) bool {
	return text == "" || text[0] == '\n' || text[0] == s.delimiter[0] && strings.HasPrefix(text, s.delimiter) || s.delimiter == " " && text[0] == '\t'
}

// cell takes one cell off the text.
func (s *splitter) cell() (string, error) {
	text := s.skipPadding(s.rest)
	if strings.HasPrefix(text, `"`) {
		escapes := [...]string{`""`, `\"`}
		if s.delimiter == " " {
			// R, which writes \", also parts its cells by spaces.
			slices.Reverse(escapes[:])
		}
		for _, escaped := range escapes {
			if inside, after, ok := cutQuoted(text[1:], escaped); ok && (s.endsCell(after) || s.endsCell(s.skipPadding(after))) {
				s.rest, s.line = after, s.line+strings.Count(inside, "\n")
				return strings.ReplaceAll(inside, escaped, `"`), nil
			}
		}
	}
	end := 0
	for !s.endsCell(text[end:]) {
		end++
	}
	if strings.HasPrefix(text, `"`) && strings.Count(text[:end], `"`) == 1 {
		return "", errOpenQuote
	}
	s.rest = text[end:]
	return text[:end], nil
}

var errOpenQuote = errors.New("a quote opens the cell, but none closes it")

// cutQuoted cuts text at the first quote that is not part of an escaped one. Only the escape "" may span lines.
func cutQuoted(text, escaped string) (inside, after string, found bool) {
	for i := 0; i < len(text) && (text[i] != '\n' || escaped == `""`); i++ {
		switch {
		case text[i] == escaped[0] && strings.HasPrefix(text[i:], escaped):
			i++
		case text[i] == '"':
			return text[:i], text[i+1:], true
		}
	}
	return "", "", false
}
