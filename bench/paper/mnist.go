package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/dataset"
	"github.com/nappe-solver/nappe/structured/svm"
)

// mnistBudget is the work whose time, at the product's rate, the whole training set should not exceed.
const mnistBudget = 40e12

func mnistGamma(rows int) float64 { return 1e5 / float64(rows) }

// digits are images, with pixels from 0 to 1, and their classes.
type digits struct {
	x      *mat.Dense
	labels []int
}

// readDigits reads the set "train" or "t10k", gzipped or not.
func readDigits(folder, set string) (digits, error) {
	name := filepath.Join(folder, set+"-images-idx3-ubyte")
	if _, err := os.Stat(name); err != nil {
		name += ".gz"
	}
	data, err := dataset.ReadFile(name, nil)
	if err != nil {
		return digits{}, err
	}
	x, isDense := data.X.(*mat.Dense)
	if !isDense || data.Target == nil {
		return digits{}, fmt.Errorf("%s does not hold labelled images", name)
	}
	x.Scale(1.0/255, x)
	d := digits{x: x}
	for _, label := range data.Target.Values {
		d.labels = append(d.labels, int(label))
	}
	return d, nil
}

func newMNIST(config settings, s size) (instance, error) {
	all, err := readDigits(config.MNIST, "train")
	if err != nil {
		return instance{}, err
	}
	if len(all.labels) < s.Rows {
		return instance{}, fmt.Errorf("%s has only %d training images", config.MNIST, len(all.labels))
	}
	// A copy lets go of the images that are not used.
	train := all
	if s.Rows < len(all.labels) {
		train = digits{mat.DenseCopyOf(all.x.Slice(0, s.Rows, 0, all.x.RawMatrix().Cols)), all.labels[:s.Rows]}
	}
	var last *svm.Result
	return instance{
		solve: func(ctx context.Context, o *nappe.Options) (_ outcome, err error) {
			last, err = svm.Multiclass(ctx, &svm.Problem{X: train.x, Labels: train.labels, Gamma: mnistGamma(s.Rows)}, o)
			return trained(last, err)
		},
		testError: func() (float64, error) { return testError(config.MNIST, &last.Model) },
		export:    train.export,
	}, nil
}

func testError(folder string, model *svm.Model) (float64, error) {
	test, err := readDigits(folder, "t10k")
	if err != nil {
		return 0, err
	}
	predicted, err := model.Predict(test.x)
	wrong := 0.0
	for i, class := range predicted {
		if class != test.labels[i] {
			wrong++
		}
	}
	return wrong / float64(len(test.labels)), err
}

// export writes the LIBSVM format.
func (d digits) export(w io.Writer) error {
	var line []byte
	for i, label := range d.labels {
		line = strconv.AppendInt(line[:0], int64(label), 10)
		for j, pixel := range d.x.RawRowView(i) {
			if pixel != 0 {
				line = fmt.Appendf(line, " %d:%.10g", j+1, pixel)
			}
		}
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (b *benchmark) mnistColumns() columns {
	return columns{
		heads: []string{"objective", "test error"},
		note: fmt.Sprintf("Pixels are divided by 255, and γ = 1e5/N. At the product's rate, %.0f TFLOP take %.0f s.\n"+
			"The general solver is not tried: P of (1.23) has at least 10⁹ nonzeros.\n", mnistBudget/1e12, mnistBudget/b.rates.Product),
		cells: func(_ context.Context, _ job, ours outcome) ([]string, error) {
			return []string{fmt.Sprintf("%.10g", ours.Objective), fmt.Sprintf("%.2f%%", 100*ours.TestError)}, nil
		},
	}
}
