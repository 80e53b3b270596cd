//go:build linux

package main

import (
	"fmt"
	"html"
	"image"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const (
	frameTime = 50 * time.Millisecond
	// heldFrames is how long the last frame stays before the film starts again.
	heldFrames = 60

	margin, titleBar, gap = 10, 30, 14
)

// A pane is a terminal at a place in the picture.
type pane struct {
	*termtest.Terminal
	title string
	frame image.Rectangle
}

// frameAt is the pixels that a terminal of some size takes, with its title.
func frameAt(x, y, columns, rows int) image.Rectangle {
	return image.Rect(x, y, x+columns*termtest.CellWidth+2*margin, y+rows*termtest.CellHeight+titleBar+2*margin)
}

// film holds each pane's screens, frame by frame.
type film struct {
	panes   []pane
	screens [][]termtest.Screen
}

func record(panes ...pane) (stop func() film) {
	stopped, done := make(chan struct{}), make(chan film)
	go func() {
		f := film{panes, make([][]termtest.Screen, len(panes))}
		for tick := time.Tick(frameTime); ; {
			for i, p := range panes {
				f.screens[i] = append(f.screens[i], p.Screen())
			}
			select {
			case <-tick:
			case <-stopped:
				done <- f
				return
			}
		}
	}()
	return func() film {
		close(stopped)
		return <-done
	}
}

func (f film) svg() string {
	var body strings.Builder
	var whole image.Rectangle
	for i, p := range f.panes {
		screens := f.screens[i]
		whole = whole.Union(p.frame)
		fmt.Fprintf(&body, `<g transform="translate(%d %d)"><rect width="%d" height="%d" rx="8" fill="%s" stroke="#555b68"/>`,
			p.frame.Min.X, p.frame.Min.Y, p.frame.Dx(), p.frame.Dy(), termtest.Hex(screens[0].Background))
		fmt.Fprintf(&body, `<text x="%d" y="20" font-size="13" fill="#9aa1b0">%s</text><path d="M0 %dh%d" stroke="#555b68"/>`,
			margin, html.EscapeString(p.title), titleBar, p.frame.Dx())
		fmt.Fprintf(&body, `<g transform="translate(%d %d)">`+"\n", margin, titleBar+margin)
		for y := range screens[0].Cells {
			animateRow(&body, screens, y)
		}
		body.WriteString("</g></g>\n")
	}
	return termtest.SVGDocument(whole.Dx(), whole.Dy(), body.String())
}

// animateRow draws each state of a row once, visible for as long as it lasted.
// A viewer that cannot animate shows the last frame.
func animateRow(body *strings.Builder, screens []termtest.Screen, y int) {
	total := len(screens) + heldFrames
	var to int
	for from := 0; from < len(screens); from = to {
		row := screens[from].SVGRow(y)
		for to = from + 1; to < len(screens) && screens[to].SVGRow(y) == row; {
			to++
		}
		still, end := "hidden", to
		if to == len(screens) {
			still, end = "visible", total
		}
		if row != "" {
			fmt.Fprintf(body, `<g visibility="%s"><animate attributeName="visibility" values="hidden;visible;hidden" `+
				`keyTimes="0;%.4f;%.4f" calcMode="discrete" dur="%.2fs" repeatCount="indefinite"/>%s</g>`+"\n",
				still, float64(from)/float64(total), float64(end)/float64(total), float64(total)*frameTime.Seconds(), row)
		}
	}
}

// saveStills writes the picture of every second into a folder.
func (f film) saveStills(dir string) error {
	const framesPerSecond = int(time.Second / frameTime)
	for at := 0; at < len(f.screens[0]); at += framesPerSecond {
		still := film{panes: f.panes}
		for _, screens := range f.screens {
			still.screens = append(still.screens, screens[at:at+1])
		}
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("%02d.svg", at/framesPerSecond)), []byte(still.svg()), 0o644); err != nil {
			return err
		}
	}
	return nil
}
