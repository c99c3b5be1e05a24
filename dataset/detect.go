package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/nappe-solver/nappe/internal/system/textio"
)

// sniffBytes is enough of a file to tell its format and its layout.
const sniffBytes = 1 << 16

// read reads any format.
func (b *builder) read(r io.Reader) (*Data, error) {
	plain, err := textio.Decompress(r)
	if err != nil {
		return nil, err
	}
	in := bufio.NewReaderSize(plain, sniffBytes)
	head, _ := in.Peek(sniffBytes)
	format := strings.ToLower(b.Format)
	if format == "" {
		if format, err = binaryFormat(head); err != nil {
			return nil, err
		}
	}
	switch format {
	case "npy":
		return b.readArray(in, readNPYHeader)
	case "idx":
		return b.readArray(in, readIDXHeader)
	case "xlsx":
		return b.readWorkbook(in)
	case "", "csv", "tsv", "libsvm":
		return b.readText(in, format)
	}
	return nil, fmt.Errorf("the format %q is none of csv, xlsx, libsvm, npy and idx", format)
}

// unreadFormats are the magic bytes of formats that tables come in, but that are not read.
var unreadFormats = []struct{ magic, refusal string }{
	{"\xd0\xcf\x11\xe0", "this is an .xls or encrypted workbook; save it as .xlsx or CSV"},
	{"PAR1\x15", "this is a Parquet file, which is not read; save the table as CSV"},
	{"ARROW1\x00", "this is an Arrow or Feather file, which is not read; save the table as CSV"},
	{"\x89HDF", "this is an HDF5 file, which is not read; save the array as .npy"},
	{"MATLAB 5.0 MAT", "this is a MATLAB file, which is not read; save the matrix as CSV"},
	{"MATLAB 7.3 MAT", "this is a MATLAB file, which is not read; save the matrix as CSV"},
	{"SQLite format 3\x00", "this is an SQLite database, which is not read; save the table as CSV"},
}

// binaryFormat returns the format that a file's first bytes show, or nothing for text.
func binaryFormat(head []byte) (string, error) {
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return "npy", nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return "xlsx", nil
	case len(head) >= 4 && head[0] == 0 && head[1] == 0 && idxTypes[head[2]] != "":
		return "idx", nil
	}
	for _, format := range unreadFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return "", errors.New(format.refusal)
		}
	}
	return "", nil
}

// markup is the start of JSON, HTML or XML, which would otherwise pass for a table of text.
var markup = lazyPattern(`^\s*(\{\s*"|\[\s*[\[{]|(?i:<\?xml|<!doctype|<html|<table))`)

func (b *builder) readText(r io.Reader, format string) (*Data, error) {
	text, err := b.decode(r)
	if err != nil {
		return nil, err
	}
	switch head := headOf(text); {
	case format == "libsvm", format == "" && b.isLIBSVM(head):
		return b.readLIBSVM(text)
	case format == "" && markup().MatchString(head):
		return nil, errors.New("this is JSON, HTML or XML, which is not read; save the table as CSV, or give --format csv if it is one")
	}
	return b.readDelimited(text)
}

// decode returns all of r as UTF-8. Text that is not Unicode has the stated code page, or else that of the model's training data.
func (b *builder) decode(r io.Reader) (string, error) {
	encoding := b.Encoding
	if encoding == "" && b.Schema != nil && b.Schema.Encoding != "" {
		raw, err := io.ReadAll(r)
		if err != nil {
			return "", err
		}
		// Zero bytes are a sign of UTF-16.
		if r = bytes.NewReader(raw); !utf8.Valid(raw) && bytes.IndexByte(raw, 0) < 0 {
			encoding = b.Schema.Encoding
		}
	}
	text, notes, err := textio.ReadText(r, encoding)
	b.notes = append(b.notes, notes...)
	// Nothing else holds the bytes, so a large file need not be copied.
	return unsafe.String(unsafe.SliceData(text), len(text)), err
}

// headOf returns the first whole lines of text, or the first whole words of a long line.
func headOf(text string) string {
	if len(text) <= sniffBytes {
		return text
	}
	head := text[:sniffBytes]
	if end := strings.LastIndexByte(head, '\n'); end > sniffBytes/2 {
		return head[:end]
	}
	return head[:strings.LastIndexAny(head, " \t")+1]
}

var libsvmLine = lazyPattern(`^[ \t]*([^\s,;#]*|[\d,]+)[ \t]+(qid:\S+[ \t]+)?\d+:[-+.\d?][^\s:,;|]*([ \t]+\d+:\S+)*\s*$`)

// isLIBSVM reports whether at least half of the first telling lines are a label
// and pairs. One such line is not enough, as a title may end in a time of day.
func (b *builder) isLIBSVM(head string) bool {
	pairs, others := 0, 0
	for line := range strings.Lines(head) {
		line, _, _ = strings.Cut(line, "#")
		switch {
		case libsvmLine().MatchString(line), b.Schema != nil && b.Schema.Sparse && libsvmLine().MatchString(" "+line):
			pairs++
		case strings.ContainsAny(strings.TrimSpace(line), " \t,;|"):
			// A single word tells nothing: it may be the label of a row of zeros.
			others++
		}
		if pairs+others == leadRecords {
			break
		}
	}
	return pairs > 0 && pairs >= others
}
