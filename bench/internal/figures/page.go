package figures

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A Page prints a benchmark's sections. Given the docs folder, it also puts each
// in figures.md, between <!-- name --> and <!-- /name -->, and its charts beside it.
type Page struct{ Docs string }

// Section publishes paragraphs of Markdown.
func (p Page) Section(name string, paragraphs ...string) error {
	text := strings.Join(paragraphs, "\n\n")
	fmt.Printf("%s\n\n", text)
	if p.Docs == "" {
		return nil
	}
	path := filepath.Join(p.Docs, "figures.md")
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	opening, closing := "<!-- "+name+" -->", "<!-- /"+name+" -->"
	before, rest, _ := strings.Cut(string(page), opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		return fmt.Errorf("%s lacks %s or %s", path, opening, closing)
	}
	return os.WriteFile(path, []byte(before+opening+"\n"+text+"\n"+closing+after), 0o644)
}

// Chart publishes a chart as charts/name.svg.
func (p Page) Chart(name string, c Chart) error {
	if p.Docs == "" {
		return nil
	}
	dir := filepath.Join(p.Docs, "charts")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name+".svg"), []byte(c.svg()), 0o644)
}

// A Table is rows of cells, the heading first.
type Table [][]string

// Add appends a row of a label and numbers.
func (t *Table) Add(label string, values ...float64) {
	row := []string{label}
	for _, v := range values {
		row = append(row, Number(v))
	}
	*t = append(*t, row)
}

// String returns Markdown, with all but the first column to the right.
func (t Table) String() string {
	var lines []string
	for _, row := range t {
		lines = append(lines, "| "+strings.Join(row, " | ")+" |")
		if len(lines) == 1 {
			lines = append(lines, "|---|"+strings.Repeat("--:|", len(row)-1))
		}
	}
	return strings.Join(lines, "\n")
}

// Number writes three significant digits, or a whole number. NaN, for not measured, is a dash.
func Number(v float64) string {
	if math.IsNaN(v) {
		return "–"
	}
	if v < 100 && v != math.Trunc(v) {
		return strconv.FormatFloat(v, 'f', 2-int(math.Floor(math.Log10(math.Abs(v)))), 64)
	}
	digits := strconv.FormatFloat(v, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
