package linalg

import "fmt"

// Triplets is a sparse matrix as a list of entries in any order: Value[k] is
// at (Row[k], Col[k]). Entries at the same place are summed.
type Triplets struct {
	Rows, Cols int
	Row, Col   []int
	Value      []float64
}

// Dims returns the numbers of rows and columns.
func (t *Triplets) Dims() (rows, cols int) { return t.Rows, t.Cols }

// Add appends the entry value at (i, j).
func (t *Triplets) Add(i, j int, value float64) {
	t.Row = append(t.Row, i)
	t.Col = append(t.Col, j)
	t.Value = append(t.Value, value)
}

// Compress returns the matrix by columns, or an error that names an entry
// outside it. Entries that are zero keep their place.
func (t *Triplets) Compress() (*Sparse, error) {
	if err := t.validate(); err != nil {
		return nil, err
	}
	byRow := &Sparse{
		Rows: t.Cols, Cols: t.Rows,
		Start: offsets(t.Row, t.Rows),
		Index: make([]int, len(t.Value)),
		Value: make([]float64, len(t.Value)),
	}
	next := append([]int(nil), byRow.Start...)
	for k, i := range t.Row {
		byRow.Index[next[i]], byRow.Value[next[i]] = t.Col[k], t.Value[k]
		next[i]++
	}
	m := byRow.Transpose()
	m.sumDuplicates()
	return m, nil
}

func (t *Triplets) validate() error {
	if t.Rows < 0 || t.Cols < 0 {
		return fmt.Errorf("the size %d×%d is negative", t.Rows, t.Cols)
	}
	if len(t.Row) != len(t.Value) || len(t.Col) != len(t.Value) {
		return fmt.Errorf("there are %d rows and %d columns for %d values", len(t.Row), len(t.Col), len(t.Value))
	}
	for k, i := range t.Row {
		if j := t.Col[k]; i < 0 || i >= t.Rows || j < 0 || j >= t.Cols {
			return fmt.Errorf("triplet %d at (%d, %d) is outside the %d×%d matrix", k, i, j, t.Rows, t.Cols)
		}
	}
	return nil
}

// sumDuplicates merges neighbours in a column that share a row.
func (m *Sparse) sumDuplicates() {
	kept, k := 0, 0
	for j := range m.Cols {
		first := kept
		for end := m.Start[j+1]; k < end; k++ {
			if kept > first && m.Index[kept-1] == m.Index[k] {
				m.Value[kept-1] += m.Value[k]
				continue
			}
			m.Index[kept], m.Value[kept] = m.Index[k], m.Value[k]
			kept++
		}
		m.Start[j+1] = kept
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
}
