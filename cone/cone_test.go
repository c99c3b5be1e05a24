package cone_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nappe-solver/nappe/cone"
)

func TestConesDescribeThemselves(t *testing.T) {
	for _, c := range []struct {
		cone       cone.Cone
		kind       cone.Kind
		dim, order int
		name       string
	}{
		{cone.Nonnegative(0), cone.KindNonnegative, 0, 0, "nonnegative(0)"},
		{cone.SecondOrder(4), cone.KindSecondOrder, 4, 0, "second-order(4)"},
		{cone.PSD(4), cone.KindPSD, 10, 4, "PSD(4)"},
		{cone.PSDOnPattern(4, []cone.Entry{{Row: 3, Col: 1}}), cone.KindPSD, 1, 4, "PSD(4)"},
		{cone.PSDOnPattern(4, nil), cone.KindPSD, 0, 4, "PSD(4)"},
		{cone.Exponential(), cone.KindExponential, 3, 0, "exponential"},
		{cone.DualExponential(), cone.KindDualExponential, 3, 0, "dual exponential"},
		{cone.Power([]float64{1, 2}, 3), cone.KindPower, 5, 0, "power(2+3)"},
		{cone.DualPower([]float64{1}, 0), cone.KindDualPower, 1, 0, "dual power(1+0)"},
	} {
		if got := c.cone; got.Kind() != c.kind || got.Dim() != c.dim || got.Order() != c.order || got.String() != c.name || got.Validate() != nil {
			t.Errorf("%s: %v of kind %d, dimension %d, order %d; error %v", c.name, got, got.Kind(), got.Dim(), got.Order(), got.Validate())
		}
	}
}

func TestConstructorsCopyTheirArguments(t *testing.T) {
	weights, pattern := []float64{1, 3}, []cone.Entry{{Row: 1}}
	power, psd := cone.Power(weights, 1), cone.PSDOnPattern(2, pattern)
	if !slices.Equal(weights, []float64{1, 3}) || !slices.Equal(power.Weights(), []float64{0.25, 0.75}) {
		t.Errorf("the weights %v became %v", weights, power.Weights())
	}
	if pattern[0].Row = 0; psd.Pattern()[0].Row != 1 {
		t.Error("the cone shares the caller's pattern")
	}
}

func TestValidateNamesTheBadArgument(t *testing.T) {
	for want, c := range map[string]cone.Cone{
		"size":                cone.PSD(-1),
		"at least one weight": cone.Power(nil, 1),
		"weight 1 is 0":       cone.Power([]float64{1, 0}, 1),
		"weight 0 is NaN":     cone.DualPower([]float64{math.NaN()}, 1),
		"entry 0 at (0, 1)":   cone.PSDOnPattern(2, []cone.Entry{{Col: 1}}),
		"entry 0 at (2, 0)":   cone.PSDOnPattern(2, []cone.Entry{{Row: 2}}),
		"entry 1 repeats":     cone.PSDOnPattern(2, []cone.Entry{{}, {}}),
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
