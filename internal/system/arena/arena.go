// Package arena hands out the vectors of one small solve from memory that the next solve uses again.
// That memory is still in the cache, and leaves the garbage collector no work.
package arena

import (
	"sync/atomic"
	"unsafe"
)

// mostWords bounds an arena to 4 MB. A solve that needs more takes far longer than its allocations.
const mostWords = 1 << 19

// Arena is a block of memory. The zero value is ready, and a nil one takes everything from the heap.
// Several goroutines may take from it at once.
type Arena struct {
	words []uint64
	// wanted counts the words that have been asked for, whether they fitted or not.
	wanted atomic.Int64
}

// Number is a type with no pointers, as the collector does not look into an arena.
type Number interface{ float64 | int | int32 | int8 }

// Make returns n zeros, which hold until the arena is reset.
func Make[T Number](a *Arena, n int) []T {
	if a == nil || n <= 0 || n > mostWords {
		return make([]T, n)
	}
	const wordBytes = 8
	count := (n*int(unsafe.Sizeof(T(0))) + wordBytes - 1) / wordBytes
	end := a.wanted.Add(int64(count))
	if end > int64(len(a.words)) {
		return make([]T, n)
	}
	words := a.words[int(end)-count : end]
	clear(words)
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

// Floats is Make for float64.
func (a *Arena) Floats(n int) []float64 { return Make[float64](a, n) }

// Clone returns a copy of v.
func (a *Arena) Clone(v []float64) []float64 { return append(a.Floats(len(v))[:0], v...) }

// Reset takes back all that was handed out, and makes room for as much again, up to its bound.
func (a *Arena) Reset() {
	if wanted := a.wanted.Swap(0); min(wanted, mostWords) > int64(len(a.words)) {
		a.words = make([]uint64, min(mostWords, wanted+wanted/4))
	}
}
