package cli

import (
	"os"
	"runtime/debug"
)

// smallHeap is the memory under which collecting garbage costs a solve more than it saves.
const smallHeap = 48 << 20

// ballast is never touched, so it takes no memory, but the collector counts it as live.
var ballast []byte

// prepareHeap spares a short run its collections, unless GOGC or GOMEMLIMIT is set.
func prepareHeap() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" && ballast == nil {
		defer debug.SetGCPercent(debug.SetGCPercent(-1))
		ballast = make([]byte, smallHeap)
	}
}
