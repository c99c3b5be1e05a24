// Command paper reproduces Tables 1.1 to 1.6 of Andersen, Dahl, Liu and Vandenberghe,
// "Interior-point methods for large-scale cone programming" (2011), in Markdown.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/pflag"
)

// settings are the flags that a child process needs.
type settings struct {
	Threads      int
	CPUTime      bool
	Repeat       time.Duration
	GeneralLimit time.Duration
	MNIST        string
	Profile      string
}

type benchmark struct {
	settings
	tables            []string
	sizes             string
	rows              int
	skip              []string
	python, liblinear string

	out     io.Writer
	scratch string
	rates   rates
}

const tenfoldName = "tenfold"

var (
	tableNames = []string{"1.1", "1.2", "1.3", "1.4", "1.5", "1.6", tenfoldName}
	peerNames  = []string{"general", "cvxopt", "liblinear"}
)

func main() {
	serveIfChild()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, pflag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func (b *benchmark) parse(args []string) error {
	flags := pflag.NewFlagSet("paper", pflag.ContinueOnError)
	flags.StringSliceVar(&b.tables, "tables", tableNames, "tables to print")
	flags.StringVar(&b.sizes, "sizes", "all", "all, largest or smallest")
	flags.IntVar(&b.Threads, "threads", runtime.GOMAXPROCS(0), "threads of every solver that has them")
	flags.StringSliceVar(&b.skip, "skip", nil, "peers to leave out: general, cvxopt, liblinear")
	flags.StringVar(&b.MNIST, "mnist", "", "folder of the four MNIST files, which Table 1.3 needs")
	flags.IntVar(&b.rows, "rows", 20000, "the fewer rows of the tenfold table")
	flags.DurationVar(&b.GeneralLimit, "general-limit", 30*time.Second, "time limit of the general solver")
	flags.DurationVar(&b.Repeat, "repeat", 2*time.Second, "repeat a solve for this long, and keep the least time")
	flags.BoolVar(&b.CPUTime, "cpu-time", false, "measure processor time, for one thread of a busy machine")
	flags.StringVar(&b.Profile, "profile", "", "file for a CPU profile of the last structured solve")
	flags.StringVar(&b.python, "python", "python3", "a Python with cvxopt, numpy, scipy and threadpoolctl")
	flags.StringVar(&b.liblinear, "liblinear", "liblinear-train", "LIBLINEAR's training program")
	if err := flags.Parse(args); err != nil {
		return err
	}
	switch {
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case b.Threads < 1 || b.rows < 100 || b.GeneralLimit <= 0:
		return errors.New("--threads and --general-limit must be positive, and --rows at least 100")
	case b.CPUTime && b.Threads > 1:
		return errors.New("--cpu-time needs --threads 1")
	}
	return errors.Join(among("--tables", b.tables, tableNames), among("--skip", b.skip, peerNames),
		among("--sizes", []string{b.sizes}, []string{"all", "largest", "smallest"}))
}

func among(flag string, values, choices []string) error {
	for _, value := range values {
		if !slices.Contains(choices, value) {
			return fmt.Errorf("%s has %q, but the choices are %v", flag, value, choices)
		}
	}
	return nil
}

func run(ctx context.Context, args []string, out io.Writer) (err error) {
	b := &benchmark{out: out}
	if err := b.parse(args); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "nappe-paper"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if err := b.inChild(ctx, job{Task: measuringRates}, &b.rates); err != nil {
		return err
	}
	b.printRates()
	// One table's failure does not cost the others.
	for _, name := range b.tables {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if name == tenfoldName {
			err = errors.Join(err, b.printTenfold(ctx))
		} else {
			err = errors.Join(err, b.printTable(ctx, name))
		}
	}
	return err
}

func (b *benchmark) runs(peer string) bool { return !slices.Contains(b.skip, peer) }
