//go:build unix

package termtest

import (
	"fmt"
	"html"
	"image/color"
	"os"
	"os/exec"
	"strconv"
	"strings"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

// The size of a cell in a picture, in pixels.
const (
	CellWidth  = 9
	CellHeight = 19
)

// SVGDocument wraps rows from SVGRow in a picture of the given size in pixels.
func SVGDocument(width, height int, body string) string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="'DejaVu Sans Mono',Menlo,Consolas,monospace" font-size="15" xml:space="preserve">`+"\n%s</svg>\n",
		width, height, body)
}

// SVG is a picture of the screen.
func (s Screen) SVG() string {
	var body strings.Builder
	fmt.Fprintf(&body, `<rect width="100%%" height="100%%" fill="%s"/>`+"\n", Hex(s.Background))
	for y := range s.Cells {
		body.WriteString(s.SVGRow(y) + "\n")
	}
	return SVGDocument(len(s.Cells[0])*CellWidth, len(s.Cells)*CellHeight, body.String())
}

// SavePicture writes the screen as SVG, or through rsvg-convert as PNG if path ends in ".png".
func (s Screen) SavePicture(path string) error {
	if !strings.HasSuffix(path, ".png") {
		return os.WriteFile(path, []byte(s.SVG()), 0o644)
	}
	convert := exec.Command("rsvg-convert", "--output", path)
	convert.Stdin = strings.NewReader(s.SVG())
	if out, err := convert.CombinedOutput(); err != nil {
		return fmt.Errorf("rsvg-convert: %w: %s", err, out)
	}
	return nil
}

// SVGRow draws one row in its place, with the cursor if it is there.
func (s Screen) SVGRow(y int) string {
	var fills, texts strings.Builder
	row, top := s.Cells[y], y*CellHeight
	var to int
	for from := 0; from < len(row); from = to {
		style := row[from].Style
		for to = from + 1; to < len(row) && (row[to].Width == 0 || row[to].Style.Equal(&style)); {
			to++
		}
		ink, paper := s.colours(style)
		if paper != Hex(s.Background) {
			fills.WriteString(rect(from*CellWidth, top, (to-from)*CellWidth, CellHeight, paper))
		}
		if style.Underline != 0 {
			fills.WriteString(rect(from*CellWidth, top+CellHeight-2, (to-from)*CellWidth, 1, ink))
		}
		if spans := words(row, from, to); spans != "" {
			fmt.Fprintf(&texts, `<text y="%d" fill="%s"%s>%s</text>`, top+14, ink, fontAttributes(style), spans)
		}
	}
	if s.CursorVisible && s.CursorY == y {
		texts.WriteString(rect(s.CursorX*CellWidth, top, 2, CellHeight, Hex(s.Foreground)))
	}
	return fills.String() + texts.String()
}

func rect(x, y, width, height int, fill string) string {
	return fmt.Sprintf(`<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`, x, y, width, height, fill)
}

// words pins each word, and each character beyond ASCII, to its column, since
// the viewer's font may be wider or narrower than a cell.
func words(row []uv.Cell, from, to int) string {
	var spans strings.Builder
	inWord := func(x int) bool { return x < to && len(row[x].Content) == 1 && row[x].Content != " " }
	for x := from; x < to; x++ {
		start := x
		for inWord(x) && inWord(x+1) {
			x++
		}
		if word := strings.TrimSpace(textOf(row[start : x+1])); word != "" {
			spans.WriteString(`<tspan x="` + strconv.Itoa(start*CellWidth) + `">` + html.EscapeString(word) + `</tspan>`)
		}
	}
	return spans.String()
}

func fontAttributes(style uv.Style) (attributes string) {
	if style.Attrs&uv.AttrBold != 0 {
		attributes += ` font-weight="bold"`
	}
	if style.Attrs&uv.AttrItalic != 0 {
		attributes += ` font-style="italic"`
	}
	if style.Attrs&uv.AttrFaint != 0 {
		attributes += ` opacity=".6"`
	}
	return attributes
}

func (s Screen) colours(style uv.Style) (ink, paper string) {
	ink, paper = Hex(s.Foreground), Hex(s.Background)
	if style.Fg != nil {
		ink = Hex(style.Fg)
	}
	if style.Bg != nil {
		paper = Hex(style.Bg)
	}
	if style.Attrs&uv.AttrReverse != 0 {
		return paper, ink
	}
	return ink, paper
}

// tango is GNOME Terminal's palette; the library's own has the darker VGA colours.
var tango = [16]string{
	"#2e3436", "#cc0000", "#4e9a06", "#c4a000", "#3465a4", "#75507b", "#06989a", "#d3d7cf",
	"#555753", "#ef2929", "#8ae234", "#fce94f", "#729fcf", "#ad7fa8", "#34e2e2", "#eeeeec",
}

// Hex is a cell's colour as "#rrggbb".
func Hex(c color.Color) string {
	if basic, ok := c.(ansi.BasicColor); ok {
		return tango[basic]
	}
	r, g, b, _ := c.RGBA()
	return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}
