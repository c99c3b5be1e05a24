package dataset

import (
	"fmt"
	"io"
	"slices"

	"github.com/xuri/excelize/v2"
)

// maxWorkbookBytes bounds a workbook's unpacked XML. A full sheet of a million rows by 50 numbers is within it.
const maxWorkbookBytes = 4 << 30

func (b *builder) readWorkbook(r io.Reader) (d *Data, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			d, err = nil, fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	book, err := excelize.OpenReader(r, excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbookBytes})
	if err != nil {
		return nil, fmt.Errorf("reading it as an .xlsx workbook: %w", err)
	}
	defer func() { _ = book.Close() }()
	rows, err := b.chooseSheet(book)
	if err != nil {
		return nil, err
	}
	margin := leftMargin(rows)
	records := func(yield func(record, error) bool) {
		for i, cells := range rows {
			if len(trimmed(cells)) > 0 && !yield(record{i + 1, cells[margin:]}, nil) {
				return
			}
		}
	}
	if margin > 0 {
		b.notef("the table starts in the sheet's column %d, from which its columns are counted", margin+1)
	}
	return b.readTable(table{records: records, lines: len(rows), usualMark: '.'})
}

// chooseSheet returns the rows of the stated sheet, or of the only one that has numbers.
func (b *builder) chooseSheet(book *excelize.File) (chosen [][]string, err error) {
	var candidates []string
	for _, sheet := range book.GetSheetList() {
		if b.Sheet != "" && fold(sheet) != fold(b.Sheet) {
			continue
		}
		rows, err := book.GetRows(sheet, excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", sheet, err)
		}
		if b.Sheet != "" || slices.ContainsFunc(rows, func(cells []string) bool { return slices.ContainsFunc(cells, isNumber) }) {
			chosen, candidates = rows, append(candidates, sheet)
		}
	}
	switch {
	case len(candidates) > 1:
		return nil, fmt.Errorf("the sheets %q all hold numbers; give --sheet", candidates)
	case len(candidates) == 0 && b.Sheet != "":
		return nil, fmt.Errorf("--sheet %s: the workbook has only %q", b.Sheet, book.GetSheetList())
	}
	return chosen, nil
}

// leftMargin counts the columns that are empty in every row.
func leftMargin(rows [][]string) int {
	margin := excelize.MaxColumns
	for _, cells := range rows {
		if len(trimmed(cells)) > 0 {
			margin = min(margin, slices.IndexFunc(cells, func(cell string) bool { return cell != "" }))
		}
	}
	return margin % excelize.MaxColumns
}
