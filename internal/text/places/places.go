// Package places finds the file:line references in a program's output, and the files that they mean.
package places

import (
	"cmp"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// Place is a reference in a line of output.
type Place struct {
	Path         string // as it was printed, but with slashes
	Line, Column int    // counted from 1; Column is 0 if none is given
	From, To     int    // the bytes of the line that it takes
}

const name = `((?:[A-Za-z]:)?[\pL\pN\pM_./\\@+~\[\]-]+)`

// reference has three forms, each a path, a line and a column: Python's, a.ts(12,5), and a.go:12:5.
var reference = lazy.Regexp(`File "([^"]+)", line (\d{1,9})()\b|` + name + `\((\d{1,9})(?:, ?(\d{1,9}))?\)|` + name + `:(\d{1,9})(?::(\d{1,9}))?\b`)

// In returns all that looks like a reference. Only a Finder can tell which are.
func In(line string) (found []Place) {
	if !strings.ContainsAny(line, `:("`) {
		return nil
	}
	for _, match := range reference().FindAllStringSubmatchIndex(line, -1) {
		groups := match[2:]
		for groups[0] < 0 {
			groups = groups[6:]
		}
		text := func(i int) string { return line[max(0, groups[2*i]):max(0, groups[2*i+1])] }
		p := Place{Path: strings.ReplaceAll(text(0), `\`, "/"), From: match[0], To: match[1]}
		if strings.Count(p.Path, "[") > strings.Count(p.Path, "]") && p.Path[0] == '[' { // [a.go:12], and not pages/[id].js:12
			p.Path, p.From = p.Path[1:], p.From+1
		}
		p.Line, _ = strconv.Atoi(text(1))
		p.Column, _ = strconv.Atoi(text(2))
		if p.Line > 0 {
			found = append(found, p)
		}
	}
	return found
}

// Finder matches printed paths with the files of a folder. Whatever was printed, it returns only one of those.
type Finder struct {
	folder string
	byName map[string][]string
}

// NewFinder takes the files by their paths in the folder, and the last part of that folder's name where the program ran.
func NewFinder(folder string, files []string) *Finder {
	f := &Finder{folder, map[string][]string{}}
	for _, file := range files {
		f.byName[path.Base(file)] = append(f.byName[path.Base(file)], file)
	}
	return f
}

// File returns the file that a printed path means, or "". Where it could be several, as with the bare names
// that `go test` prints, it takes the one in the package that the next FAIL line after it names, and else the topmost.
func (f *Finder) File(printed, after string) string {
	printed = path.Clean(printed)
	for strings.HasPrefix(printed, "../") {
		printed = printed[len("../"):]
	}
	namesakes := f.byName[path.Base(printed)]
	if path.IsAbs(printed) || len(printed) > 2 && printed[1:3] == ":/" {
		for _, file := range namesakes {
			if strings.HasSuffix(printed, "/"+f.folder+"/"+file) {
				return file
			}
		}
		return ""
	}
	candidates := slices.DeleteFunc(slices.Clone(namesakes), func(file string) bool { return !strings.HasSuffix("/"+file, "/"+printed) })
	if len(candidates) == 0 {
		return ""
	}
	if strings.Contains(printed, "/") && slices.Contains(candidates, printed) {
		return printed
	}
	mention := func(file string) int {
		for line := range strings.Lines(after) {
			words := strings.Fields(line)
			if len(words) < 2 || words[0] != "FAIL" {
				continue
			}
			if dir := path.Dir(file); strings.HasSuffix(words[1], "/"+dir) {
				return -len(dir)
			}
			break
		}
		return 0
	}
	return slices.MinFunc(candidates, func(a, b string) int {
		return cmp.Or(cmp.Compare(mention(a), mention(b)), cmp.Compare(strings.Count(a, "/"), strings.Count(b, "/")), cmp.Compare(a, b))
	})
}
