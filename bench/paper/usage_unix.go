//go:build unix

package main

import (
	"runtime"
	"syscall"
	"time"
)

// usage is zero if the system does not say.
func usage() (u syscall.Rusage) {
	if syscall.Getrusage(syscall.RUSAGE_SELF, &u) != nil {
		return syscall.Rusage{}
	}
	return u
}

func processorTime() time.Duration {
	u := usage()
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}

// peakBytes returns the most resident memory that this process has had.
func peakBytes() float64 {
	if runtime.GOOS == "darwin" {
		return float64(usage().Maxrss)
	}
	return 1024 * float64(usage().Maxrss)
}
