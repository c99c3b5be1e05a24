package dataset

import (
	"slices"
	"strings"
	"testing"
)

var libsvmForms = map[string]string{
	"plain":     "1 1:0.5 3:2\n-1 2:4\n1\n",
	"comments":  "# header\n+1 1:.5 3:2 # first\n\n-1 2:4\n1 # empty\n",
	"qid":       "1 qid:7 1:0.5 3:2\n-1 qid:3 2:4\n1 qid:7\n",
	"from zero": "1 0:0.5 2:2\n-1 1:4\n1\n",
	"unordered": "\ufeff1\t3:2e0  1:0.5 \r\n-1\t2:4\r\n1",
	"gzip":      gzipped("1 1:0.5 3:2\n-1 2:4\n1\n"),
}

func TestLIBSVMForms(t *testing.T) {
	for name, file := range libsvmForms {
		t.Run(name, func(t *testing.T) {
			d := mustRead(t, file, Options{})
			if assertRows(t, d, [][]float64{{0.5, 0, 2, 1}, {0, 4, 0, -1}, {0, 0, 0, 1}}); d.ZeroBased != (name == "from zero") {
				t.Errorf("ZeroBased is %v", d.ZeroBased)
			}
		})
	}
}

func TestLIBSVMOptions(t *testing.T) {
	if d := mustRead(t, libsvmForms["qid"], Options{Group: "qid"}); !slices.Equal(d.Group.Values, []float64{1, 0, 1}) {
		t.Errorf("the groups are %v", d.Group)
	}
	assertRows(t, mustRead(t, "9 1:5\n", Options{ZeroBased: true, Width: 3}), [][]float64{{0, 5, 0, 9}})
	assertRows(t, mustRead(t, "1:5 2:6\n", Options{Width: 2}), [][]float64{{5, 6}})
	d := mustRead(t, "9 1:5 4:6\n", Options{Width: 2})
	if assertRows(t, d, [][]float64{{5, 0, 9}}); len(d.Notes) != 1 {
		t.Errorf("a feature was left out with the notes %q", d.Notes)
	}
}

func TestLIBSVMLineLongerThanTheSniff(t *testing.T) {
	d := mustRead(t, "1 1:2"+strings.Repeat(" ", sniffBytes-7)+"2:3\n", Options{})
	assertRows(t, d, [][]float64{{2, 3, 1}})
}

func TestTimesOfDayAreNotLIBSVM(t *testing.T) {
	for _, delimiter := range []string{",", ";", "\t"} {
		file := strings.ReplaceAll("when,a,y\n2024-01-01 12:30,5,6\n", ",", delimiter)
		assertRows(t, mustRead(t, file, Options{Ignore: []string{"when"}}), [][]float64{{5, 6}})
	}
}

func TestBadLIBSVMIsRefused(t *testing.T) {
	for line, want := range map[string]string{
		"1 2:1 2:3":       "line 2: the index 2 is there twice",
		"1 2:":            `line 2: "2:"`,
		"1 2":             `line 2: "2"`,
		"1 2:nan":         `line 2: "2:nan"`,
		"1 2:1,200":       `line 2: "2:1,200"`,
		"1 -2:1":          `line 2: "-2:1"`,
		"1 99999999999:1": "from 0 to 134217728",
		"1,2 1:1":         "line 2: the label",
		"1:1":             "1 of the 2 examples have no label",
	} {
		assertRefused(t, "1 1:1\n"+line+"\n", Options{}, want)
	}
}
