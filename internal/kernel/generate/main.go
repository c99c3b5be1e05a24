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
	tool      = "internal/kernel/generate"
	word      = 8  // bytes in a float64
	cacheLine = 64 // bytes
	stripRows = 6  // kernel.StripRows
)

// files maps each generated file to the function that produces it.
var files = map[string]func() ([]byte, error){
	"strip_avx2_amd64.s":   withAvo(avx2.strip),
	"strip_avx512_amd64.s": withAvo(avx512.strip),
	"vector_amd64.s":       withAvo(vectorKernels),
	"matvec_amd64.s":       withAvo(matvecKernels),
	"pack_amd64.s":         withAvo(packKernels),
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
