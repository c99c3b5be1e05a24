//go:build !amd64 || purego

package kernel

// Without hasLaneKernels these are named but never called.

func minAbsVector(_ *float64, _ int) float64                    { panic(noLaneKernels) }
func maxAbsProductVector(_, _ *float64, _ int) float64          { panic(noLaneKernels) }
func raiseToSizesVector(_, _ *float64, _ int, _ float64)        { panic(noLaneKernels) }
func addSizesVector(_, _, _ *float64, _ int, _ float64) float64 { panic(noLaneKernels) }
func addLogsVector(_, _ *float64, _ int) float64                { panic(noLaneKernels) }
