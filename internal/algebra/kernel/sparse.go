package kernel

// sparseWidth is the number of columns of a sparse product that stay in registers.
const sparseWidth = 32

// SparseRows is a sparse matrix that is built row by row, for products with dense ones.
// Its zero value has no rows.
type SparseRows struct {
	start []int
	index []int32
	value []float64
	// depth is one more than the largest index.
	depth int
}

// Reset removes all the rows, and makes room for so many rows and entries.
func (s *SparseRows) Reset(rows, entries int) {
	if cap(s.start) <= rows {
		s.start = make([]int, rows+1)
	}
	if cap(s.index) < entries {
		s.index, s.value = make([]int32, entries), make([]float64, entries)
	}
	s.start, s.index, s.value, s.depth = s.start[:0], s.index[:0], s.value[:0], 0
}

// Append adds an entry to the row in progress.
func (s *SparseRows) Append(column int, value float64) {
	s.index, s.value = append(s.index, int32(column)), append(s.value, value)
	s.depth = max(s.depth, int(uint32(column))+1)
}

// EndRow ends the row in progress.
func (s *SparseRows) EndRow() {
	if len(s.start) == 0 {
		s.start = append(s.start, 0)
	}
	s.start = append(s.start, len(s.index))
}

// Rows counts those that are ended.
func (s *SparseRows) Rows() int { return max(0, len(s.start)-1) }

// Values returns those of all the entries, in the order of Append. They may be changed.
func (s *SparseRows) Values() []float64 { return s.value }

// Row returns the entries of row i. The columns must not be changed.
func (s *SparseRows) Row(i int) (columns []int32, values []float64) {
	return s.index[s.start[i]:s.start[i+1]], s.value[s.start[i]:s.start[i+1]]
}

// AddProduct adds to dst, from its first row on, the product of the rows from..to with src. Both have cols columns.
func (s *SparseRows) AddProduct(dst []float64, dstStride, from, to int, src []float64, srcStride, cols int) {
	if from == to || cols == 0 || s.depth == 0 {
		return
	}
	start := s.start[from : to+1]
	checkExtent(dst, dstStride, to-from, cols)
	checkExtent(src, srcStride, s.depth, cols)
	if !hasLaneKernels || cols < lanes {
		s.addProductPlain(dst, dstStride, start, src, srcStride, cols)
		return
	}
	for j := 0; j < cols; {
		width := min(cols-j, sparseWidth)
		if left := cols - j - width; left > 0 && left < sparseWidth/2 {
			width = sparseWidth / 2
		}
		sparseProductVector(&dst[j], dstStride, &start[0], to-from, &s.index[0], &s.value[0], &src[j], srcStride, width)
		j += width
	}
}

func (s *SparseRows) addProductPlain(dst []float64, dstStride int, start []int, src []float64, srcStride, cols int) {
	for i, end := range start[1:] {
		for k := start[i]; k < end; k++ {
			Axpy(s.value[k], src[int(s.index[k])*srcStride:][:cols], dst[i*dstStride:])
		}
	}
}
