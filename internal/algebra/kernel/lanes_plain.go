//go:build !amd64 || purego

package kernel

const hasLaneKernels = false

// Without hasLaneKernels these are named but never called.

const noLaneKernels = "kernel: built without the lane kernels"

func addProductVector(_, _, _ *float64, _ int)      { panic(noLaneKernels) }
func subtractProductVector(_, _, _ *float64, _ int) { panic(noLaneKernels) }
func givensVector(_, _, _, _ *float64, _ int)       { panic(noLaneKernels) }
func rotateVector(_, _, _, _ *float64, _ int)       { panic(noLaneKernels) }
func logVector(_, _ *float64, _ int)                { panic(noLaneKernels) }
func expVector(_, _ *float64, _ int)                { panic(noLaneKernels) }

func axpyExtendedVector(_, _, _, _ *float64, _ int, _, _ float64) { panic(noLaneKernels) }

func sparseProductVector(_ *float64, _ int, _ *int, _ int, _ *int32, _, _ *float64, _, _ int) {
	panic(noLaneKernels)
}

func pairProductsVector(_ *float64, _ *int32, _ int, _ *float64, _ int) { panic(noLaneKernels) }

func (Set) singleTile(_ *float64, _ int, _, _ *float32, _ int) { panic(noLaneKernels) }
