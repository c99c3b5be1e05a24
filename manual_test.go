package nappe_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestManualsShowTheExamples(t *testing.T) {
	squeezed := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Fields(string(text)), " ")
	}
	examples := squeezed("example_test.go")
	samples := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(squeezed("docs/problem.md")+squeezed("docs/newton.md"), -1)
	if want := strings.Count(examples, "func Example"); len(samples) != want {
		t.Errorf("the manuals have %d samples, want %d", len(samples), want)
	}
	for _, sample := range samples {
		if !strings.Contains(examples, "{ "+sample[1]+" }") {
			t.Errorf("no Example is the sample %s", sample[1])
		}
	}
}
