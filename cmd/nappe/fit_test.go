package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestFit runs testdata/fit/*.txtar, each with a copy of testdata/models.
func TestFit(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/fit",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "models"), os.DirFS("testdata/models"))
		},
	})
}
