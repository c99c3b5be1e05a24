//go:build !unix

package main

import (
	"runtime"
	"time"
)

// processorTime is unknown here, so times are wall times.
func processorTime() time.Duration { return 0 }

// peakBytes returns the memory that Go has taken from the system, which never falls.
func peakBytes() float64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.Sys)
}
