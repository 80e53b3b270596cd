package vcs

import (
	"runtime"
	"slices"
	"strings"
)

// Conversion is what version control does to a text on its way into the work tree.
type Conversion struct {
	LineEnd  string // the one that it writes, or "" if it leaves them as they were committed
	Encoding bool   // it writes another than it keeps
}

// Conversion is zero in doubt.
func (v *View) Conversion(path string) Conversion {
	if v.failure != nil {
		return Conversion{}
	}
	conversion, _ := v.Repo.tool.conversion(path)
	return conversion
}

func (*hg) conversion(string) (Conversion, error) { return Conversion{}, nil }

func (g *git) conversion(path string) (c Conversion, err error) {
	answers, err := g.about([]string{path}, "check-attr", "-z", "--stdin", "text", "eol", "working-tree-encoding")
	if err != nil {
		return c, err
	}
	said := map[string]string{}
	for answer := range slices.Chunk(answers, 3) { // PATH, NAME, VALUE
		if len(answer) == 3 && answer[2] != "unspecified" {
			said[answer[1]] = answer[2]
		}
	}
	ask := g.command("config", "-z", "--type=bool-or-str", "--get-regexp", `^core\.(autocrlf|eol)$`)
	ask.mayFindNone = true
	settings, err := ask.run()
	for _, setting := range records(settings, "\x00") {
		key, value, _ := strings.Cut(setting, "\n")
		said[key] = strings.ToLower(value)
	}
	c.Encoding = said["working-tree-encoding"] != "" && said["working-tree-encoding"] != "unset"
	switch {
	case said["text"] == "unset":
	case said["eol"] == "lf":
		c.LineEnd = "\n"
	case said["eol"] == "crlf", said["core.autocrlf"] == "true":
		c.LineEnd = "\r\n"
	case said["text"] == "" || said["core.autocrlf"] == "input":
	case said["core.eol"] == "crlf", said["core.eol"] != "lf" && runtime.GOOS == "windows":
		c.LineEnd = "\r\n"
	}
	return c, err
}
