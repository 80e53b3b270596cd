package termview

import (
	"sort"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/internal/text/places"
)

// Link is a file:line in the output that means a file which can be opened.
type Link struct {
	Range        // its Tail comes first
	File         string
	Line, Column int
}

// Links finds them in all that a picture keeps. file is given a printed path and the output after it, and returns the file or "".
func Links(picture *cells.Picture, file func(printed, after string) string) (links []Link) {
	var joined strings.Builder
	var starts []int // of each row
	for n := picture.From(); n < picture.End(); n++ {
		row := picture.Row(n)
		starts = append(starts, joined.Len())
		joined.WriteString(row.String())
		if !row.Full {
			joined.WriteByte('\n')
		}
	}
	pointAt := func(offset int) Point {
		i := sort.SearchInts(starts, offset+1) - 1
		return Point{picture.From() + int64(i), offset - starts[i]}
	}
	text, start := joined.String(), 0
	for line := range strings.Lines(text) {
		for _, p := range places.In(line) {
			if found := file(p.Path, text[start+len(line):]); found != "" {
				links = append(links, Link{Range{pointAt(start + p.To), pointAt(start + p.From)}, found, p.Line, p.Column})
			}
		}
		start += len(line)
	}
	return links
}
