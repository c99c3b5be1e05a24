package format_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/format"
	"github.com/nappe-solver/nappe/linalg"
)

// sparseLP has a million entries of six digits, ten in each column, near a diagonal band.
func sparseLP() *format.File {
	const rows, columns, perColumn, band = 50_000, 100_000, 10, 2000
	random := rand.New(rand.NewPCG(1, 2))
	value := func() float64 { return math.Round(1e5*random.NormFloat64()) / 1e5 }
	g := &linalg.Triplets{Rows: rows, Cols: columns}
	p := &nappe.Problem{G: g}
	for j := range columns {
		p.C = append(p.C, value())
		for range perColumn {
			g.Add((j/(columns/rows)+random.IntN(band))%rows, j, value())
		}
	}
	for range rows {
		p.H = append(p.H, value())
	}
	return &format.File{Problem: p}
}

func BenchmarkRead(b *testing.B) {
	f := sparseLP()
	for _, name := range formats {
		b.Run(name, func(b *testing.B) {
			var text bytes.Buffer
			if _, err := format.Write(&text, f, name); err != nil {
				b.Fatal(err)
			}
			b.SetBytes(int64(text.Len()))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := format.Read(bytes.NewReader(text.Bytes()), "lp."+name, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
