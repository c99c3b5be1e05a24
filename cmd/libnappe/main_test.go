//go:build cgo && unix

package main

import (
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

func TestClientInC(t *testing.T) {
	dir := t.TempDir()
	library, client := filepath.Join(dir, "libnappe.so"), filepath.Join(dir, "client")
	run(t, "go", "build", "-buildmode=c-shared", "-buildvcs=false", "-o", library, ".")
	compiler := strings.Fields(run(t, "go", "env", "CC"))
	run(t, compiler[0], append(compiler[1:], "-std=c99", "-Wall", "-Werror", "-I.", "-o", client, "testdata/client.c", library, "-Wl,-rpath,"+dir)...)
	const want = `0 optimal 1.0000 1.0000
0 interrupted
1 event
1 there is no function "dissolve"
1 the arguments have a count of 1 and no such array
1 the argument "progres" is unknown
1 the argument "c" must be doubles
1 the argument "c" has a length of 2 and no such array
`
	if got := run(t, client); got != want {
		t.Errorf("the client printed\n%s\nwant\n%s", got, want)
	}
}
