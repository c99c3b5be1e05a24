package arena

import (
	"slices"
	"testing"
)

func TestAnArenaHandsOutZerosThatDoNotOverlap(t *testing.T) {
	for _, a := range []*Arena{nil, new(Arena)} {
		for round := range 3 {
			short, floats, ints := Make[int32](a, 3), a.Floats(5+round), Make[int](a, 2)
			if slices.Max(short) != 0 || slices.Max(floats) != 0 || slices.Max(ints) != 0 || cap(short) != 3 {
				t.Fatalf("round %d: got %v, %v and %v", round, short, floats, ints)
			}
			copy(short, []int32{1, 2, 3})
			copy(floats, slices.Repeat([]float64{4}, len(floats)))
			copy(ints, []int{5, 6})
			if copied := a.Clone(floats); short[2] != 3 || slices.Min(copied) != 4 || ints[0] != 5 {
				t.Fatalf("round %d: got %v, %v and %v", round, short, copied, ints)
			}
			if a != nil {
				a.Reset()
			}
		}
	}
}

func TestAnArenaAllocatesOnceAndStaysSmall(t *testing.T) {
	var a Arena
	use := func() {
		a.Floats(100)
		Make[int8](&a, 100)
		a.Reset()
	}
	if n := testing.AllocsPerRun(5, use); n > 0 {
		t.Errorf("%v allocations", n)
	}
	a.Floats(mostWords)
	if use(); len(a.words) > mostWords {
		t.Errorf("a large solve has left %d words", len(a.words))
	}
}
