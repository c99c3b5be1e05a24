package explain

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/nappe-solver/nappe"
)

// shownRows is the most prices or rates that the report lists. A conflict is listed whole, as part of one proves nothing.
const shownRows = 25

// String returns the explanation as a report.
func (e *Explanation) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, e.headline())
	for _, c := range e.Conflict {
		fmt.Fprintf(w, "  %s\n", c.Name)
	}
	for _, m := range e.Ray[:min(len(e.Ray), shownRows)] {
		fmt.Fprintf(w, "  %s\t%+.6g\n", m.Name, m.Rate)
	}
	for _, c := range e.Binding[:min(len(e.Binding), shownRows)] {
		fmt.Fprintf(w, "  %s\t%.6g\n", c.Name, c.Price)
	}
	if more := len(e.Ray) + len(e.Binding) - shownRows; more > 0 {
		fmt.Fprintf(w, "  and %d more\n", more)
	}
	for _, warning := range e.Warnings {
		fmt.Fprintf(w, "Warning: %s\n", warning)
	}
	_ = w.Flush()
	return text.String()
}

func (e *Explanation) headline() string {
	switch {
	case len(e.Conflict) == 1:
		return "This constraint cannot be met:"
	case len(e.Conflict) > 1 && e.Irreducible:
		return fmt.Sprintf("These %d constraints conflict; without any one of them the others can be met:", len(e.Conflict))
	case len(e.Conflict) > 1:
		return fmt.Sprintf("These %d constraints conflict; fewer of them may be enough:", len(e.Conflict))
	case len(e.Ray) > 0:
		return "From any feasible point the objective improves without limit, by 1 each time these variables change by:"
	case len(e.Binding) > 0:
		return "Binding constraints, and what the objective gains per unit that each is relaxed (an equality: raised):"
	case e.Status == nappe.Optimal || e.Status == nappe.AlmostOptimal:
		return "No constraint has a price at this optimum."
	}
	return fmt.Sprintf("The solve ended as %s, which proves nothing about the problem.", e.Status)
}
