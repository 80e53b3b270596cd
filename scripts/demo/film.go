//go:build linux

package main

import (
	"fmt"
	"html"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const (
	frameTime = 50 * time.Millisecond
	// heldFrames is how long the last frame stays before the film starts again.
	heldFrames = 60

	margin, titleBar, gap = 10, 30, 14
	paneWidth             = columns*termtest.CellWidth + 2*margin
	paneHeight            = rows*termtest.CellHeight + titleBar + 2*margin
)

type pane struct {
	title    string
	terminal *termtest.Terminal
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
				f.screens[i] = append(f.screens[i], p.terminal.Screen())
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
	for i, p := range f.panes {
		screens := f.screens[i]
		fmt.Fprintf(&body, `<g transform="translate(%d)"><rect width="%d" height="%d" rx="8" fill="%s" stroke="#555b68"/>`,
			i*(paneWidth+gap), paneWidth, paneHeight, termtest.Hex(screens[0].Background))
		fmt.Fprintf(&body, `<text x="%d" y="20" font-size="13" fill="#9aa1b0">%s</text><path d="M0 %dh%d" stroke="#555b68"/>`,
			margin, html.EscapeString(p.title), titleBar, paneWidth)
		fmt.Fprintf(&body, `<g transform="translate(%d %d)">`+"\n", margin, titleBar+margin)
		for y := range rows {
			animateRow(&body, screens, y)
		}
		body.WriteString("</g></g>\n")
	}
	return termtest.SVGDocument(len(f.panes)*(paneWidth+gap)-gap, paneHeight, body.String())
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
