package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// checkSingleTile uses small whole numbers, whose sums are exact in any order.
func checkSingleTile(t *testing.T, width int, subtract func(c []float64, stride int, a, b []float32, depth int)) {
	rng, stride := rand.New(rand.NewPCG(5, 6)), width+3
	whole := func(n int) (v []float32) {
		for range n {
			v = append(v, float32(rng.IntN(19)-9))
		}
		return v
	}
	for depth := 1; depth < 11; depth++ {
		a, b, got := whole(depth*StripRows), whole(depth*width), fencedRandom(t, rng, (StripRows-1)*stride+width)
		want := slices.Clone(got)
		for at := range want {
			i, j, sum := at/stride, at%stride, 0.0
			for p := 0; p < depth && j < width; p++ {
				sum += float64(a[p*StripRows+i] * b[p*width+j])
			}
			want[at] -= sum
		}
		if subtract(got, stride, a, b, depth); !slices.Equal(got, want) {
			t.Fatalf("width %d, depth %d: got %v, want %v", width, depth, got, want)
		}
	}
}

func TestSingleTiles(t *testing.T) {
	for _, set := range Sets() {
		checkSingleTile(t, set.SingleWidth(), set.SubtractSingle)
	}
}

func TestSingleTilesInTheInterpreter(t *testing.T) {
	for file, width := range map[string]int{"single_avx2_amd64.s": 2 * narrowTile, "single_avx512_amd64.s": 2 * wideTile} {
		p := parseAssembly(t, file)
		checkSingleTile(t, width, func(c []float64, stride int, a, b []float32, depth int) {
			arguments := []uint64{regionC << 32, uint64(stride), regionA << 32, regionB << 32, uint64(depth)}
			p.execute([regions][]uint64{regionA: words(a), regionB: words(b), regionC: words(c), regionArguments: arguments})
		})
	}
}

// singleStep does the instructions on float32s, two of which share a lane.
func (m *machine) singleStep(name string, args []argument) {
	single := func(a argument, i int) uint64 {
		if a.kind == 'M' {
			a.value += 4 * i
			odd := m.address(a) % 8
			a.value -= odd
			return m.get(a, 0) >> (8 * odd) & math.MaxUint32
		}
		return m.get(a, i/2) >> (32 * (i % 2)) & math.MaxUint32
	}
	value := func(a argument, i int) float64 { return float64(math.Float32frombits(uint32(single(a, i)))) }
	fused := func(i int) uint64 {
		return uint64(math.Float32bits(float32(value(args[0], i)*value(args[1], i) + value(args[2], i))))
	}
	m.setLanes(args[len(args)-1], func(i int) uint64 {
		switch name {
		case "VBROADCASTSS":
			return single(args[0], 0) * (1<<32 + 1)
		case "VCVTPS2PD":
			return math.Float64bits(value(args[0], i))
		}
		return fused(2*i) | fused(2*i+1)<<32
	})
}
