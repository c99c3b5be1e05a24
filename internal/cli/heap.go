package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// firstGrowth, in percent of the runtime's first 4 MB, lets the heap reach 96 MB
// before the first collection. Up to there, collecting costs a solve more than it saves.
const firstGrowth = 2400

// prepareHeap spares a short run its collections, unless GOGC or GOMEMLIMIT is set.
func prepareHeap() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		runtime.AddCleanup(new([2]*int), func(usual int) { debug.SetGCPercent(usual) }, debug.SetGCPercent(firstGrowth))
	}
}
