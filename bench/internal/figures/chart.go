package figures

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// A Chart is a grid of panels that share their series and their x axis. Every y axis is logarithmic.
type Chart struct {
	Series  []string
	X       []string
	Lines   bool // join each series' points; otherwise draw bars
	Columns int
	Panels  []Panel
}

// A Panel has a value for each series and each x. NaN leaves a hole.
type Panel struct {
	Title  string
	Values [][]float64
}

const (
	chartWidth  = 960.0
	panelHeight = 230.0
	legendRoom  = 36.0
)

// colours are Okabe and Ito's, which stay distinct to colour-blind readers.
var colours = []string{"#d55e00", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"}

type canvas struct{ strings.Builder }

func (c *canvas) add(format string, args ...any) { c.WriteString(fmt.Sprintf(format, args...) + "\n") }

func (c *canvas) text(x, y float64, anchor, text string) {
	c.add(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, html.EscapeString(text))
}

func (c *canvas) box(x, y, width, height float64, colour string) {
	c.add(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s"/>`, x, y, width, height, colour)
}

func (c Chart) svg() string {
	var out canvas
	height := legendRoom + panelHeight*math.Ceil(float64(len(c.Panels))/float64(c.Columns))
	out.add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" font-family="sans-serif" font-size="11" fill="#222">`, chartWidth, height)
	out.box(0, 0, chartWidth, height, "#fff")
	x := 62.0
	for i, name := range c.Series {
		out.box(x, 12, 12, 12, colours[i%len(colours)])
		out.text(x+17, 22, "start", name)
		x += 40 + 6*float64(len(name))
	}
	width := chartWidth / float64(c.Columns)
	for i, p := range c.Panels {
		out.add(`<g transform="translate(%.0f %.0f)">`, width*float64(i%c.Columns), legendRoom+panelHeight*float64(i/c.Columns))
		c.draw(&out, p, width)
		out.add(`</g>`)
	}
	out.add(`</svg>`)
	return out.String()
}

// decades returns the powers of ten that enclose p's values.
func (p Panel) decades() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, series := range p.Values {
		for _, v := range series {
			if v > 0 {
				low, high = min(low, math.Log10(v)), max(high, math.Log10(v))
			}
		}
	}
	return math.Floor(low - 0.05), math.Ceil(high)
}

// tick labels a power of ten.
func tick(v float64) string {
	if v < 1 {
		return fmt.Sprint(float32(v))
	}
	return Number(v)
}

func (c Chart) draw(out *canvas, p Panel, width float64) {
	const left, top, bottom = 62.0, 26.0, panelHeight - 30
	out.add(`<text x="%.0f" y="14" font-size="12" font-weight="bold">%s</text>`, left, html.EscapeString(p.Title))
	low, high := p.decades()
	y := func(v float64) float64 { return bottom - (bottom-top)*(math.Log10(v)-low)/(high-low) }
	for power := low; power <= high; power++ {
		v := math.Pow(10, power)
		out.box(left, y(v), width-left-8, 0.6, "#ccc")
		out.text(left-5, y(v)+4, "end", tick(v))
	}
	slot := (width - left - 8) / float64(len(c.X))
	for i, label := range c.X {
		out.text(left+slot*(float64(i)+0.5), bottom+15, "middle", label)
	}
	bar := 0.8 * slot / float64(len(c.Series))
	for s, series := range p.Values {
		colour, points := colours[s%len(colours)], ""
		for i, v := range series {
			x := left + slot*float64(i)
			if v > 0 && c.Lines {
				points += fmt.Sprintf("%.1f,%.1f ", x+slot/2, y(v))
				out.box(x+slot/2-2, y(v)-2, 4, 4, colour)
			} else if v > 0 {
				out.box(x+0.1*slot+bar*float64(s), y(v), bar-1, bottom-y(v), colour)
			}
		}
		if c.Lines {
			out.add(`<polyline points="%s" fill="none" stroke="%s" stroke-width="1.5"/>`, points, colour)
		}
	}
}
