package capi

import (
	"maps"
	"math"
	"strings"
	"testing"
	"time"
	"unsafe"
)

// lp has the solution (1, 1).
func lp() Values {
	return Values{
		"c": []float64{-4, -5}, "h": []float64{3, 3, 0, 0},
		"G.shape": []int64{4, 2}, "G.values": []float64{2, 1, 1, 2, -1, 0, 0, -1},
	}
}

func argumentsOf(values Values) (list []Argument) {
	for name, value := range values {
		switch v := value.(type) {
		case []float64:
			list = append(list, Argument{Name: name, Type: Doubles, Length: len(v), Data: unsafe.Pointer(unsafe.SliceData(v))})
		case []int64:
			list = append(list, Argument{Name: name, Type: Integers, Length: len(v), Data: unsafe.Pointer(unsafe.SliceData(v))})
		case string:
			list = append(list, Argument{Name: name, Type: Text, Length: len(v), Data: unsafe.Pointer(unsafe.StringData(v))})
		}
	}
	return list
}

func mustCall(t *testing.T, function string, values Values) Values {
	t.Helper()
	results, err := Call(function, argumentsOf(values), nil)
	if err != nil {
		t.Fatalf("%s: %v", function, err)
	}
	return results
}

func TestSolverKeepsNoMemoryOfTheCallers(t *testing.T) {
	values := lp()
	handle := mustCall(t, "solver.new", maps.Clone(values))["solver"]
	values["new h"] = []float64{6, 6, 0, 0}
	mustCall(t, "solver.update", Values{"solver": handle, "h": values["new h"]})
	for _, value := range values {
		if numbers, ok := value.([]float64); ok {
			clear(numbers)
		}
	}
	x := mustCall(t, "solver.solve", Values{"solver": handle})["x"].([]float64)
	if math.Hypot(x[0]-2, x[1]-2) > 1e-6 {
		t.Errorf("x = %v, want (2, 2)", x)
	}
	mustCall(t, "solver.free", Values{"solver": handle})
	if _, err := Call("solver.solve", argumentsOf(Values{"solver": handle}), nil); err == nil {
		t.Error("a freed solver still solves")
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for want, change := range map[string]Values{
		"but has 1 values":    {"G.values": []float64{1}},
		"must be two sizes":   {"G.shape": []int64{-4, 2}},
		"must be triples":     {"cones": []int64{0, 4}},
		"has the kind 9":      {"cones": []int64{9, 4, 0}},
		"the count 2":         {"cones": []int64{5, 2, 2}},
		"must be one number":  {"tolerance": []float64{1, 2}},
		"time limit is NaN":   {"time_limit": []float64{math.NaN()}},
		"needs a callback":    {"newton": "scaled"},
		"is no callback":      {"G.operator": []int64{1}},
		"G":                   {"G.start": []int64{0, 4, 8}, "G.index": []int64{0, 1, 2, 99, 0, 1, 2, 3}},
		`"colour" is unknown`: {"colour": "red"},
	} {
		values := lp()
		maps.Copy(values, change)
		if _, err := Call("solve", argumentsOf(values), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %v the error is %v, want %q in it", change, err, want)
		}
	}
}

func TestASmallSolveIsPolledBetweenItsIterations(t *testing.T) {
	values := lp()
	values["progress"] = []int64{1}
	results, err := Call("solve", argumentsOf(values), func(event string, _ Values) Reply {
		if event == "poll" {
			return Stop
		}
		time.Sleep(pollInterval)
		return Proceed
	})
	if err != nil || results["status"] != "interrupted" {
		t.Errorf("the status is %v, and the error %v", results["status"], err)
	}
}
