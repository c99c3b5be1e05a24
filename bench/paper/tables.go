package main

import "fmt"

// size holds the dimensions of an instance. Their meaning is its family's.
type size struct{ Rows, Cols, Groups int }

// entry is a row of one of the paper's tables.
type entry struct {
	size
	// paper is the time of the paper's own solver.
	paper float64
}

type table struct {
	title, family string
	// dimensions heads the column that label fills.
	dimensions string
	label      func(size) string
	// formula says in words what cost computes: the flops of an iteration, and the numbers in the data.
	formula string
	cost    func(rows, cols, groups float64) (flops, numbers float64)
	// paperUnit says what the paper timed.
	paperUnit string
	entries   []entry
}

const (
	whole        = "s"
	perIteration = "s/iteration"

	mnistPixels, mnistClasses = 28 * 28, 10
)

func rowsByCols(s size) string { return fmt.Sprintf("%d × %d", s.Rows, s.Cols) }
func rowsOnly(s size) string   { return fmt.Sprint(s.Rows) }

var tables = map[string]table{
	"1.1": {
		title: "ℓ1-norm approximation", family: "l1", dimensions: "m × n", label: rowsByCols, paperUnit: whole,
		formula: "mn² + n³/3 flops, and mn numbers",
		cost:    func(m, n, _ float64) (float64, float64) { return m*n*n + n*n*n/3, m * n },
		entries: []entry{
			{size{500, 100, 0}, 0.06}, {size{1000, 100, 0}, 0.11}, {size{1000, 200, 0}, 0.29}, {size{2000, 200, 0}, 0.60},
			{size{1000, 500, 0}, 1.32}, {size{2000, 500, 0}, 2.68}, {size{2000, 1000, 0}, 9.52},
		},
	},
	"1.2": {
		title: "ℓ1-regularised least squares", family: "lasso", dimensions: "m × n", label: rowsByCols, paperUnit: whole,
		formula: "m²n + m³/3 flops, and mn numbers",
		cost:    func(m, n, _ float64) (float64, float64) { return m*m*n + m*m*m/3, m * n },
		entries: []entry{
			{size{50, 200, 0}, 0.02}, {size{50, 400, 0}, 0.03}, {size{100, 1000, 0}, 0.12},
			{size{100, 2000, 0}, 0.24}, {size{500, 1000, 0}, 1.19}, {size{500, 2000, 0}, 2.38},
		},
	},
	"1.3": {
		title: "multiclass SVM on MNIST", family: "mnist", dimensions: "N", label: rowsOnly, paperUnit: whole,
		formula: "m(m − 1)Nn²/2 + ((m − 1)n)³/3 flops, and Nn numbers, for m = 10 and n = 785. " +
			"The solver forms only part of that matrix, so its share can pass 100%",
		cost: func(rows, _, _ float64) (float64, float64) {
			const m, n = mnistClasses, mnistPixels + 1.0
			const order = (m - 1) * n
			return m*(m-1)/2*rows*n*n + order*order*order/3, rows * n
		},
		entries: []entry{
			{size{Rows: 10000}, 5699}, {size{Rows: 20000}, 12213}, {size{Rows: 30000}, 35738},
			{size{Rows: 40000}, 47950}, {size{Rows: 50000}, 63592}, {size{Rows: 60000}, 82810},
		},
	},
	"1.4": {
		title: "robust SVM", family: "robust-svm", dimensions: "N, t", paperUnit: whole,
		label:   func(s size) string { return fmt.Sprintf("%d, %d", s.Rows, s.Groups) },
		formula: "Nn² + n³/3 + 4tn² flops, and Nn + tn² numbers, for n = 200",
		cost: func(rows, n, t float64) (float64, float64) {
			return rows*n*n + n*n*n/3 + 4*t*n*n, rows*n + t*n*n
		},
		entries: []entry{
			{size{4000, 200, 2}, 2.5}, {size{4000, 200, 10}, 2.8}, {size{4000, 200, 50}, 4.1}, {size{4000, 200, 100}, 5.0},
			{size{8000, 200, 2}, 5.4}, {size{8000, 200, 10}, 5.3}, {size{8000, 200, 50}, 6.0}, {size{8000, 200, 100}, 6.9},
			{size{16000, 200, 2}, 12.5}, {size{16000, 200, 10}, 12.5}, {size{16000, 200, 50}, 12.7}, {size{16000, 200, 100}, 13.7},
		},
	},
	"1.5": {
		title: "SDP with upper bounds", family: "bounded-sdp", dimensions: "m = p", label: rowsOnly, paperUnit: perIteration,
		formula: "3mp³ + m²p(p + 1)/2 + m³/3 flops, and mp(p + 1)/2 numbers",
		cost: func(p, _, _ float64) (float64, float64) {
			m, length := p, p*(p+1)/2
			return 3*m*p*p*p + m*m*length + m*m*m/3, m * length
		},
		entries: []entry{
			{size{Rows: 50}, 0.05}, {size{Rows: 100}, 0.33}, {size{Rows: 200}, 2.62},
			{size{Rows: 300}, 10.5}, {size{Rows: 400}, 30.4}, {size{Rows: 500}, 70.8},
		},
	},
	"1.6": {
		title: "nuclear-norm approximation", family: "nuclear", dimensions: "n = p = 2q", label: rowsOnly, paperUnit: perIteration,
		formula: "2npq(p + q) + n²pq + n³/3 flops, and npq numbers",
		cost: func(p, _, _ float64) (float64, float64) {
			n, q := p, p/2
			return 2*n*p*q*(p+q) + n*n*p*q + n*n*n/3, n * p * q
		},
		entries: []entry{
			{size{Rows: 100}, 0.30}, {size{Rows: 200}, 2.33}, {size{Rows: 300}, 8.93}, {size{Rows: 400}, 23.9}, {size{Rows: 500}, 52.4},
		},
	},
}

// chosen returns the entries that --sizes asks for.
func (t table) chosen(sizes string) []entry {
	switch sizes {
	case "smallest":
		return t.entries[:1]
	case "largest":
		return t.entries[len(t.entries)-1:]
	}
	return t.entries
}
