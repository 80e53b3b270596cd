package cli

import (
	"encoding/json"
	"io"
	"os"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// printText writes a room's text: exactly to a pipe or a file, and with nothing that it would obey to a terminal.
func printText(out io.Writer, text string) error {
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		text = safeLines(text)
	}
	_, err := io.WriteString(out, text)
	return err
}

// safeLines keeps tabs and line ends, and ends the last line so that the prompt starts its own.
func safeLines(text string) string {
	var safe strings.Builder
	for line := range strings.Lines(text) {
		for i, cell := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			if i > 0 {
				safe.WriteByte('\t')
			}
			safe.WriteString(safetext.Line(cell))
		}
		safe.WriteByte('\n')
	}
	return safe.String()
}

// printColumns aligns rows by their width on screen, which text/tabwriter gets wrong for wide characters.
func printColumns(out io.Writer, rows [][]string) error {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], ansi.StringWidth(safetext.Line(cell)))
		}
	}
	var table strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			cell = safetext.Line(cell)
			line += cell + strings.Repeat(" ", widths[i]+2-ansi.StringWidth(cell))
		}
		table.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	_, err := io.WriteString(out, table.String())
	return err
}

func printJSON[T any](out io.Writer, value T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func localTime(t time.Time) string { return t.Local().Format(time.DateTime) }
