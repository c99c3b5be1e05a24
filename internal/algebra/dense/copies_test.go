package dense

import "testing"

func TestThreadsCopyTransposeAndMirror(t *testing.T) {
	eachEngine(t, func(r trial) {
		for _, n := range []int{5, 333} {
			source, copied, transposed := r.matrix(n, n+7), r.matrix(n, n+7), r.matrix(n+7, n)
			r.CopyMat(copied, source)
			r.Transpose(transposed, source)
			mirrored := r.upper(n, n)
			r.MirrorUpper(mirrored)
			for i := range n {
				for j, v := range source.Row(i) {
					if copied.At(i, j) != v || transposed.At(j, i) != v || j < n && mirrored.At(j, i) != mirrored.At(i, j) {
						r.Fatalf("entry (%d, %d) of order %d is wrong", i, j, n)
					}
				}
			}
		}
	})
}
