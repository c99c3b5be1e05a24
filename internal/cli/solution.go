package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/format"
)

// solutionVersion is that of the solution file's format.
const solutionVersion = 1

// number is a float64 that JSON holds as null if it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n)), nil }

// text is the number for people, to so many digits.
func (n number) text(digits int) string {
	if math.IsNaN(float64(n)) {
		return "none"
	}
	return strconv.FormatFloat(float64(n), 'g', digits, 64)
}

func appendNumber(text []byte, v float64) []byte {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// summary is the object that --json prints.
type summary struct {
	Status         nappe.Status `json:"status"`
	Objective      number       `json:"objective"`
	DualObjective  number       `json:"dual_objective"`
	Iterations     int          `json:"iterations"`
	Seconds        float64      `json:"seconds"`
	NewtonSolver   string       `json:"newton_solver"`
	PrimalResidual number       `json:"primal_residual"`
	DualResidual   number       `json:"dual_residual"`
	Gap            number       `json:"gap"`
}

func summarize(status nappe.Status, p nappe.Progress, newtonSolver string) summary {
	return summary{
		status, number(p.Objective), number(p.DualObjective), p.Iterations, p.Elapsed.Seconds(), newtonSolver,
		number(p.PrimalResidual), number(p.DualResidual), number(p.Gap),
	}
}

// print writes the summary for people.
func (s summary) print(w io.Writer) error {
	_, err := fmt.Fprintf(w, "status:     %s\nobjective:  %s\niterations: %d\nseconds:    %.3g\n", s.Status, s.Objective.text(10), s.Iterations, s.Seconds)
	return err
}

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// writeSolution writes the summary, the names and the point. The vectors may
// have millions of entries, so they are streamed.
func writeSolution(w io.Writer, s summary, f *format.File, p nappe.Point) error {
	head, err := json.Marshal(struct {
		Version int `json:"format_version"`
		summary
		Variables  []string `json:"names,omitempty"`
		Equalities []string `json:"y_names,omitempty"`
		Rows       []string `json:"z_names,omitempty"`
	}{solutionVersion, s, f.Variables, f.Equalities, f.Rows})
	if err != nil {
		return err
	}
	text := head[:len(head)-1]
	for k, v := range [...][]float64{p.X, p.Y, p.Z, p.S} {
		if text = fmt.Appendf(text, ",\n\"%c\":", "xyzs"[k]); v == nil && math.IsNaN(float64(s.Objective)) {
			text = append(text, "null"...)
		} else if text, err = streamVector(w, text, v); err != nil {
			return err
		}
	}
	_, err = w.Write(append(text, "}\n"...))
	return err
}

// streamVector appends v to text, writing that out whenever it grows long.
func streamVector(w io.Writer, text []byte, v []float64) ([]byte, error) {
	const long = 1 << 16
	text = append(text, '[')
	for i, value := range v {
		if i > 0 {
			text = append(text, ',')
		}
		if text = appendNumber(text, value); len(text) > long {
			if _, err := w.Write(text); err != nil {
				return nil, err
			}
			text = text[:0]
		}
	}
	return append(text, ']'), nil
}
