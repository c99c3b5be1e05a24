package format_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/nappe-solver/nappe/format"
)

// mpsOf has the free variables x and y, the objective −x − y, and a row r.
func mpsOf(kind, columns, sections string) string {
	return "NAME\nROWS\n N o\n " + kind + " r\nCOLUMNS\n x o -1\n y o -1\n" + columns + "BOUNDS\n FR b x\n FR b y\n" + sections + "ENDATA\n"
}

// mpsCone has the variables x, y and z, of which it fixes two and minimises the sum times a sign.
func mpsCone(sign, fixed, kind string) string {
	return strings.ReplaceAll("NAME\nROWS\n N o\nCOLUMNS\n x o S\n y o S\n z o S\nBOUNDS\n FR b x\n FR b y\n FR b z\n", "o S", "o "+sign) +
		fixed + "CSECTION k " + kind + "\n x\n y\n z\nENDATA\n"
}

// meanings are small problems that are solved by hand, each for one convention.
var meanings = map[string]struct {
	text      string
	objective float64
}{
	"QCMATRIX.mps":              {mpsOf("L", "RHS\n b r 6\n", "QCMATRIX r\n x x 1\n x y 0.5\n y x 0.5\n y y 1\n"), -2 * math.Sqrt2},
	"QSECTION of a row.mps":     {mpsOf("L", "RHS\n b r 4\n", "QSECTION r\n x x 1\n y y 1\n"), -4},
	"concave above.mps":         {mpsOf("G", " y r -1\n", "QCMATRIX r\n x x -1\n"), -0.25},
	"QUAD.mps":                  {mpsCone("1", " FX b y 3\n FX b z 4\n", "0 QUAD"), 12},
	"RQUAD.mps":                 {mpsCone("1", " FX b y 2\n FX b z 4\n", "0 RQUAD"), 10},
	"PEXP.mps":                  {mpsCone("1", " FX b y 1\n FX b z 2\n", "0 PEXP"), 3 + math.E*math.E},
	"DEXP.mps":                  {mpsCone("1", " FX b y 1\n FX b z -1\n", "0 DEXP"), 1 / math.E / math.E},
	"PPOW.mps":                  {mpsCone("-1", " FX b x 16\n FX b y 1\n", "0.25 PPOW"), -19},
	"DPOW.mps":                  {mpsCone("-1", " FX b x 4\n FX b y 0.75\n", "0.25 DPOW"), -6.75},
	"sense of PuLP.mps":         {"*SENSE:Maximize\nNAME p\nROWS\n N o\nCOLUMNS\n x o 1\nBOUNDS\n UP b x 7\nENDATA\n", 7},
	"late columns of HiGHS.mps": {"ROWS\n N o\nCOLUMNS\n x o -3\nBOUNDS\n FR b y\nQUADOBJ\n x x 2\n x y 1\n y y 2\n z z 1\nENDATA\n", -3},
	"remark of GLPK.mps":        {"NAME\nROWS\n N o\n G r\nCOLUMNS\n x o 1 r 1\n $y r 0 $ empty column\nRHS\n b r 3\nBOUNDS\n UP b $y 1\nENDATA\n", 3},

	"no spaces.lp":           {"min:2x+3e0y\nst\nc1:x+y>=2 c2:x-y=<1\nend", 4.5},
	"constants and signs.lp": {"Minimize\n obj: - - x + 2 - 3 + x\nsuch that\n x + 1 > 4\nEnd\n", 5},
	"number first.lp":        {"max\n x\ns.t.\n 4 >= 2 x\nend\n", 2},
	"bounds.lp":              {"min\n a - b + c + d + e\nst\n d >= -3\n e >= -4\nbounds\n -1 <= a\n 5 >= b\n c = 2\n d Free\n -INF <= e <= +infinity\nend\n", -11},
	"keywords as names.lp":   {"min\n obj: bin + end\nst\n max: bin + end >= 1\n end >= 0.25\nbounds\n bin >= 2\nend\n", 2.25},
	"empty parts.lp":         {"\\* a comment *\\\nmin\n obj:\nst\n c: >= -1\n d: x >= 1\nbounds\nbin\ngen\nsemi\nend\n", 0},
	"halved squares.lp":      {"min\n obj: -3 x - 3 y + [ 2 x^2 + 2 x * y + 2 y ^2 ]/2\nst\nend\n", -3},
	"concave maximum.lp":     {"max\n obj: 4 x - [ 2 x ^ 2 ] / 2\nst\nend\n", 4},
	"ellipse.lp":             {"max\n x + y\nst\n q: [ x^2 + x*y + y^2 ] <= 6\nend\n", 2 * math.Sqrt2},
	"parabola.lp":            {"min\n y - 2 x\nst\n q: y - [ x^2 ] >= 1\nend\n", 0},
	"cone.lp":                {"min\n t\nst\n q: [ x^2 + y^2 - t^2 ] <= 0\nbounds\n x = 3\n y = 4\nend\n", 5},
	"rotated cone.lp":        {"min\n u\nst\n q: [ x^2 - u*v ] <= 0\nbounds\n x = 6\n v = 4\nend\n", 9},
}

func TestConventions(t *testing.T) {
	for name, c := range meanings {
		t.Run(name, func(t *testing.T) {
			optimum(c.objective).check(t, read(t, name, c.text))
			checkConversions(t, name, c.text, optimum(c.objective))
		})
	}
}

func TestRelaxDropsIntegrality(t *testing.T) {
	for name, text := range map[string]string{
		"marker.mps": "ROWS\n N o\n L r\nCOLUMNS\n m 'MARKER' 'INTORG'\n x o -1 r 2\n m 'MARKER' 'INTEND'\nRHS\n b r 2\nENDATA\n",
		"bound.mps":  "ROWS\n N o\nCOLUMNS\n x o -1\nBOUNDS\n BV b x\nENDATA\n",
		"general.lp": "min\n -x\nst\n 2 x <= 2\ngenerals\n x\nend\n",
		"binary.lp":  "min\n -x\nst\nbinaries\n x\nend\n",
		"int.cbf":    "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nINT\n1\n0\nOBJACOORD\n1\n0 1\nOBJBCOORD\n-1\n",
		"int.dat-s":  "1\n1\n-1\n1\n0 1 1 1 -1\n1 1 1 1 1\n*INTEGER\n*1\n",
	} {
		if _, err := format.Read(strings.NewReader(text), name, nil); err == nil || !strings.Contains(err.Error(), "is integer") {
			t.Errorf("%s: got %v, want a refusal", name, err)
		}
		f, err := format.Read(strings.NewReader(text), name, &format.Options{Relax: true})
		if err != nil {
			t.Fatal(err)
		}
		optimum(-1).check(t, f)
	}
}

// The largest eigenvalue of a path's adjacency matrix is 2·cos(π/(order + 1)).
func TestALargeSparseBlockTakesRowsOnlyForItsPattern(t *testing.T) {
	const order = 500
	text := fmt.Sprintf("1\n1\n%d\n1\n1 1 1 1 1\n", order)
	for i := 2; i <= order; i++ {
		text += fmt.Sprintf("0 1 %d %d 1\n1 1 %[2]d %[2]d 1\n", i-1, i)
	}
	if rows := len(read(t, "path.dat-s", text).Problem.H); rows > 20*order {
		t.Fatalf("there are %d rows", rows)
	}
	checkConversions(t, "path.dat-s", text, optimum(2*math.Cos(math.Pi/(order+1))))
}
