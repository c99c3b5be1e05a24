package dataset

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// separatorLine is how Excel lets a file state its delimiter.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?\n`)

func (b *builder) readDelimited(text []byte) (*Data, error) {
	stated := strings.NewReplacer(`\t`, "\t", "tab", "\t", "space", " ").Replace(b.Delimiter)
	if match := separatorLine.FindSubmatch(text); match != nil {
		// The line end stays, to keep the lines' numbers.
		stated, text = string(match[1]), text[len(match[0])-1:]
	}
	delimiter, size := utf8.DecodeRuneInString(stated)
	if stated == "" {
		delimiter = findDelimiter(text)
	} else if size != len(stated) || strings.ContainsRune("\"\r\n\x00\ufffd", delimiter) {
		return nil, fmt.Errorf("--delimiter is %q, but must be one character, tab or space", stated)
	}
	t := table{records: splitRecords(text, delimiter), lines: bytes.Count(text, []byte("\n")) + 1, cells: len(text)/2 + 1, usualMark: '.'}
	if delimiter == ';' {
		t.usualMark = 0
	}
	return b.readTable(t)
}

// findDelimiter takes the delimiter under which the most leading records have
// the same number of cells and a number among them. Commas come late, since
// they also stand inside numbers.
func findDelimiter(text []byte) rune {
	best, bestScore := ',', 0
	for _, delimiter := range "\t;|, " {
		lead, _ := table{records: splitRecords(text, delimiter)}.lead()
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
	}
	return best
}

func splitRecords(text []byte, delimiter rune) iter.Seq2[record, error] {
	if delimiter == ' ' {
		return splitOnSpaces(text)
	}
	return func(yield func(record, error) bool) {
		reader := csv.NewReader(bytes.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = delimiter, -1, true
		reader.TrimLeadingSpace = delimiter != '\t'
		for {
			cells, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				yield(record{}, err)
				return
			}
			if line, _ := reader.FieldPos(0); len(trimmed(cells)) > 0 && !yield(record{line, cells}, nil) {
				return
			}
		}
	}
}

// splitOnSpaces reads columns aligned by runs of blanks.
func splitOnSpaces(text []byte) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		var r record
		for line := range bytes.Lines(text) {
			r.line, r.cells = r.line+1, r.cells[:0]
			for cell := range strings.FieldsSeq(string(line)) {
				r.cells = append(r.cells, strings.Trim(cell, `"`))
			}
			if len(r.cells) > 1 && r.cells[0] == "#" {
				r.cells = append(r.cells[:0], strings.Join(r.cells, " "))
			}
			if len(trimmed(r.cells)) > 0 && !yield(r, nil) {
				return
			}
		}
	}
}
