//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// slowProblem is an SDP whose one dense block keeps the solver busy long after its first line of log.
func slowProblem(order int) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d\n1\n%[1]d\n%s\n", order, strings.Repeat("1 ", order))
	for i := 1; i <= order; i++ {
		for j := i + 1; j <= order; j++ {
			fmt.Fprintln(&text, 0, 1, i, j, (i*j+i+j)%7+1)
		}
		fmt.Fprintln(&text, i, 1, i, i, 1)
	}
	return text.String()
}

func TestCtrlCKeepsTheBestIterate(t *testing.T) {
	const order = 600
	path := filepath.Join(t.TempDir(), "solution.json")
	command := exec.Command("nappe", "solve", "-", "--threads", "1", "--solution", path)
	command.Stdin = strings.NewReader(slowProblem(order))
	log, err := command.StderrPipe()
	if err != nil || command.Start() != nil {
		t.Fatal("cannot start nappe", err)
	}
	for lines := bufio.NewScanner(log); lines.Scan() && !strings.HasPrefix(strings.TrimSpace(lines.Text()), "0 "); {
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	_, _ = io.Copy(io.Discard, log)
	if err := command.Wait(); command.ProcessState.ExitCode() != 4 {
		t.Errorf("got %v, want exit code 4", err)
	}
	var saved struct {
		Status string
		X, Z   []float64
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &saved)
	}
	if err != nil || saved.Status != "interrupted" || len(saved.X) != order || len(saved.Z) != order*(order+1)/2 {
		t.Errorf("got %q with %d and %d entries, %v", saved.Status, len(saved.X), len(saved.Z), err)
	}
}
