//go:build cgo && unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return string(output)
}

// sample returns a file that holds the program of docs/c.md.
func sample(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/c.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, _ := bytes.Cut(page, []byte("```c\n"))
	program, _, _ := bytes.Cut(rest, []byte("```"))
	path := filepath.Join(t.TempDir(), "example.c")
	if err := os.WriteFile(path, program, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const clientOutput = `0 optimal 1.0000 1.0000
0 interrupted
1 event
1 there is no function "dissolve"
1 the arguments have a count of 1 and no such array
1 the argument "progres" is unknown
1 the argument "c" must be doubles
1 the argument "c" has a length of 2 and no such array
`

func TestProgramsInC(t *testing.T) {
	dir := t.TempDir()
	library, program := filepath.Join(dir, "libnappe.so"), filepath.Join(dir, "program")
	run(t, "go", "build", "-buildmode=c-shared", "-buildvcs=false", "-o", library, ".")
	compiler := strings.Fields(run(t, "go", "env", "CC"))
	for source, want := range map[string]string{"testdata/client.c": clientOutput, sample(t): "optimal -0.600 -0.800\n"} {
		run(t, compiler[0], append(compiler[1:], "-std=c99", "-Wall", "-Werror", "-I.", "-o", program, source, library, "-Wl,-rpath,"+dir)...)
		if got := run(t, program); got != want {
			t.Errorf("%s printed\n%s\nwant\n%s", source, got, want)
		}
	}
}
