package dataset

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/nappe-solver/nappe/internal/samples/schema"
)

// applyTypes marks the stored numbers among a sheet's cells, and spells its
// truth values and dates as a CSV file has them. It reads the sheet's XML
// (ECMA-376 part 1, §18.3) itself, because excelize streams only the cells'
// text, and takes broken XML for the end of the sheet.
func (book *workbookFile) applyTypes(sheet string, records []record) error {
	for i := range records {
		records[i].stored = slices.Repeat([]float64{math.NaN()}, len(records[i].cells))
	}
	part, err := book.sheetPart(sheet)
	if err != nil {
		return err
	}
	text, err := part.Open()
	if err != nil {
		return err
	}
	defer func() { _ = text.Close() }()
	dates, epoch := book.dateStyles(), book.epoch()
	err = scanCells(text, func(row, column int, kind string, style int) {
		if row >= 1 && row <= len(records) && column >= 1 && column <= len(records[row-1].cells) {
			records[row-1].setType(column-1, kind, dates[style], epoch)
		}
	})
	if err != nil {
		return fmt.Errorf("%s is damaged: %w", part.Name, err)
	}
	return nil
}

// setType applies the attribute t of a cell, and whether its style shows a date.
func (r *record) setType(at int, kind string, isDate bool, epoch time.Time) {
	value, err := strconv.ParseFloat(r.cell(at), 64)
	switch {
	case err != nil || !(math.Abs(value) <= math.MaxFloat64):
	case kind == "b":
		r.cells[at] = schema.LabelKey(strconv.FormatBool(value != 0))
	case kind != "" && kind != "n":
	case isDate && math.Abs(value) <= lastSerial:
		r.cells[at], r.stored[at] = spellDate(value, epoch), value
	default:
		r.cells[at], r.stored[at] = schema.NumberLabel(value), value
	}
}

// lastSerial is the number of the last day that a spreadsheet can show, 9999-12-31.
const lastSerial = 2958465

func spellDate(days float64, epoch time.Time) string {
	date := time.UnixMilli(epoch.UnixMilli() + int64(math.Round(days*millisecondsPerDay))).UTC()
	if days == math.Floor(days) {
		return date.Format(time.DateOnly)
	}
	return date.Format(time.DateTime + ".999")
}

// epoch is the day that the workbook numbers 0.
func (book *workbookFile) epoch() time.Time {
	if p, err := book.GetWorkbookProps(); err == nil && p.Date1904 != nil && *p.Date1904 {
		return time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return dayZero
}

var (
	// literalText is the parts of a number format that are shown as they are or set a colour or a locale.
	literalText = lazyPattern(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
	// elapsedTime is a duration, such as [h]:mm, which is a quantity and no date.
	elapsedTime = lazyPattern(`(?i)\[(h+|m+|s+)\]`)
)

// dateStyles returns the styles whose number format shows a date or a time of day.
func (book *workbookFile) dateStyles() map[int]bool {
	dates, codes := make(map[int]bool), make(map[int]string)
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return dates
	}
	if book.Styles.NumFmts != nil {
		for _, format := range book.Styles.NumFmts.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	for style, xf := range book.Styles.CellXfs.Xf {
		if xf.NumFmtID == nil {
			continue
		}
		id := *xf.NumFmtID
		if code, custom := codes[id]; custom {
			dates[style] = strings.ContainsAny(literalText().ReplaceAllString(code, ""), "ydhYDH") && !elapsedTime().MatchString(code)
		} else {
			// These are the built-in formats of dates (§18.8.30), the later ones for East Asia.
			dates[style] = id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58
		}
	}
	return dates
}

// sheetPart finds the file of a sheet through the workbook's relationships.
func (book *workbookFile) sheetPart(sheet string) (*zip.File, error) {
	id := ""
	for _, s := range book.WorkBook.Sheets.Sheet {
		if s.Name == sheet {
			id = s.ID
		}
	}
	for _, part := range book.archive.File {
		name := partName(part)
		if isList, _ := path.Match("workbook*.rels", path.Base(name)); !isList {
			continue
		}
		target, err := relationshipTarget(part, id)
		if err != nil {
			return nil, fmt.Errorf("%s is damaged: %w", name, err)
		}
		if !path.IsAbs(target) {
			target = path.Join("/", path.Dir(path.Dir(name)), target)
		}
		if k := slices.IndexFunc(book.archive.File, func(p *zip.File) bool { return strings.EqualFold("/"+partName(p), target) }); k >= 0 {
			return book.archive.File[k], nil
		}
	}
	return nil, errors.New("the workbook is damaged: it has no file for this sheet")
}

func relationshipTarget(list *zip.File, id string) (string, error) {
	text, err := list.Open()
	if err != nil {
		return "", err
	}
	defer func() { _ = text.Close() }()
	var all struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	err = xml.NewDecoder(text).Decode(&all)
	for _, r := range all.Relationship {
		if r.ID == id {
			return strings.ReplaceAll(r.Target, `\`, "/"), err
		}
	}
	return "", err
}

// scanCells visits each cell of a sheet with its place, from 1, and its attributes t and s.
// A row or a cell that does not state its place follows the one before.
func scanCells(sheet io.Reader, visit func(row, column int, kind string, style int)) error {
	decoder, row, column := xml.NewDecoder(sheet), 0, 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch element, _ := token.(xml.StartElement); element.Name.Local {
		case "row":
			row, column = row+1, 0
			if stated, err := strconv.Atoi(attribute(element, "r")); err == nil && stated > 0 {
				row = stated
			}
		case "c":
			column++
			if stated, _, err := excelize.CellNameToCoordinates(attribute(element, "r")); err == nil {
				column = stated
			}
			style, _ := strconv.Atoi(attribute(element, "s"))
			visit(row, column, attribute(element, "t"), style)
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
