// Command generate writes the assembly of package kernel: AVX2 and AVX-512 through avo, and NEON.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

const (
	tool      = "internal/algebra/kernel/generate"
	word      = 8  // bytes in a float64
	cacheLine = 64 // bytes
	stripRows = 6  // kernel.StripRows
)

// The signatures of the kernels, on every architecture.
const (
	dotSignature         = "func(x, y *float64, n int) float64"
	maxAbsSignature      = "func(x *float64, n int) float64"
	elementwiseSignature = "func(dst, x, y *float64, n int)"
	scaleSignature       = "func(dst, x *float64, n int, alpha float64)"
	combineSignature     = "func(dst, x, y *float64, n int, alpha, beta float64)"
	matvecSignature      = "func(a *float64, stride, rows, cols int, alpha float64, x, y *float64)"
	packSignature        = "func(dst *float64, panel int, src *float64, stride, rows, cols int, scales *float64)"
	transposeSignature   = "func(dst *float64, dstStride int, src *float64, srcStride, rows, cols int)"
	stripSignature       = "func(b *struct{})"
)

// files maps each generated file to the function that produces it.
var files = map[string]func() ([]byte, error){
	"sizes_amd64.s":         withAvo(sizeKernels),
	"strip_avx2_amd64.s":    withAvo(avx2.strip),
	"strip_avx512_amd64.s":  withAvo(avx512.strip),
	"vector_amd64.s":        withAvo(vectorKernels),
	"matvec_amd64.s":        withAvo(matvecKernels),
	"pack_amd64.s":          withAvo(packKernels),
	"lanes_amd64.s":         withAvo(laneKernels),
	"sparse_amd64.s":        withAvo(sparseKernels),
	"single_avx2_amd64.s":   withAvo(avx2.singleTile),
	"single_avx512_amd64.s": withAvo(avx512.singleTile),
	"strip_arm64.s":         withNEON((*arm).strip),
	"vector_arm64.s":        withNEON((*arm).vectorKernels),
	"matrix_arm64.s":        withNEON((*arm).matrixKernels),
}

func main() {
	dir := flag.String("dir", "..", "directory of package kernel")
	flag.Parse()
	for name, produce := range files {
		text, err := produce()
		if err == nil {
			err = os.WriteFile(filepath.Join(*dir, name), text, 0o644)
		}
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
	}
}

// x86 is an amd64 assembly file under construction.
type x86 struct {
	*build.Context
	labels int
}

func withAvo(emit func(*x86)) func() ([]byte, error) {
	return func() ([]byte, error) {
		x := &x86{Context: build.NewContext()}
		x.ConstraintExpr("!purego")
		emit(x)
		file, err := x.Result()
		if err != nil {
			return nil, fmt.Errorf("building: %w", err)
		}
		file.Includes = append(file.Includes, "go_asm.h")
		if err := pass.Compile.Execute(file); err != nil {
			return nil, fmt.Errorf("compiling: %w", err)
		}
		return printer.NewGoAsm(printer.Config{Name: tool}).Print(file)
	}
}
