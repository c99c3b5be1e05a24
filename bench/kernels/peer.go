package main

import (
	"bufio"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed peer.py
var peerScript string

// peer is a Python process that times OpenBLAS on request.
type peer struct {
	name     string
	process  *exec.Cmd
	requests io.WriteCloser
	answers  *bufio.Scanner
}

func startPeer(python string) (*peer, error) {
	p := &peer{process: exec.Command(python, "-c", peerScript)}
	p.process.Stderr = os.Stderr
	// OpenBLAS must choose its own kernel and block sizes.
	p.process.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	var err error
	if p.requests, err = p.process.StdinPipe(); err != nil {
		return nil, err
	}
	answers, err := p.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.process.Start(); err != nil {
		return nil, err
	}
	p.answers = bufio.NewScanner(answers)
	p.name, err = p.answer()
	return p, err
}

func (p *peer) answer() (string, error) {
	if !p.answers.Scan() {
		return "", errors.New("the Python peer stopped; it needs numpy, scipy and threadpoolctl")
	}
	return p.answers.Text(), nil
}

func (p *peer) leastTime(routine string, order, threads int, turn time.Duration) (float64, error) {
	fmt.Fprintln(p.requests, routine, order, threads, turn.Seconds())
	answer, err := p.answer()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(answer, 64)
}

func (p *peer) stop() error { return errors.Join(p.requests.Close(), p.process.Wait()) }
