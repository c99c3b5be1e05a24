package capi

import (
	"fmt"
	"strings"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/format"
	"github.com/nappe-solver/nappe/linalg"
)

// read returns a file's problem under the names that solve takes.
func read(c *call) (Values, error) {
	path, o := c.text("path"), &format.Options{Format: c.text("format"), Relax: c.flag("relax"), Encoding: c.text("encoding")}
	if err := c.finish(); err != nil {
		return nil, err
	}
	f, err := format.ReadFile(path, o)
	if err != nil {
		return nil, err
	}
	p := f.Problem
	v := Values{"name": f.Name, "c": p.C, "h": p.H, "b": p.B, "maximize": []int64{0}}
	if f.Maximize {
		v.setInteger("maximize", 1)
	}
	v.setFloat("constant", p.Constant)
	v.setCones(p.Cones)
	for name, lines := range map[string][]string{"variables": f.Variables, "rows": f.Rows, "equalities": f.Equalities, "warnings": f.Warnings} {
		if len(lines) > 0 {
			v[name] = strings.Join(lines, "\n")
		}
	}
	for name, m := range map[string]linalg.Matrix{"P": p.P, "G": p.G, "A": p.A} {
		if err := v.setSparse(name, m); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// setSparse is the inverse of arguments.matrix, for the matrices that the readers make.
func (v Values) setSparse(name string, m linalg.Matrix) error {
	switch m := m.(type) {
	case nil:
		return nil
	case *linalg.Sparse:
		v[name+".shape"], v[name+".values"] = []int64{int64(m.Rows), int64(m.Cols)}, m.Value
		v[name+".start"], v[name+".index"] = convert[int64](m.Start), convert[int64](m.Index)
		return nil
	}
	return fmt.Errorf("internal error: %s was read as a %T", name, m)
}

// setCones is the inverse of arguments.cones.
func (v Values) setCones(cones []cone.Cone) {
	var triples, pattern []int
	var weights []float64
	for _, c := range cones {
		size := c.Dim() - len(c.Weights())
		if c.Kind() == cone.KindPSD {
			size = c.Order()
		}
		triples = append(triples, int(c.Kind()), size, len(c.Weights())+len(c.Pattern()))
		weights = append(weights, c.Weights()...)
		for _, e := range c.Pattern() {
			pattern = append(pattern, e.Row, e.Col)
		}
	}
	v["cones"], v["cones.weights"], v["cones.pattern"] = convert[int64](triples), weights, convert[int64](pattern)
}
