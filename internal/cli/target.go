package cli

import (
	"os"
	"regexp"
	"strconv"
)

// target is the file and line that the arguments name. Either may be absent.
type target struct {
	path string
	line int
}

var (
	plusLine = regexp.MustCompile(`^\+(\d+)$`)
	// Compilers print FILE:LINE:COLUMN: and people paste that.
	fileColonLine = regexp.MustCompile(`^(.+?):(\d+)(?::\d+)?:?$`)
)

func parseTarget(args []string) (target, error) {
	var t target
	for _, arg := range args {
		if match := plusLine.FindStringSubmatch(arg); match != nil {
			t.line = lineNumber(match[1])
			continue
		}
		if arg == "" {
			return target{}, usagef("the file's name is empty")
		}
		if t.path != "" {
			return target{}, usagef("one file at a time: got %q and %q (see esbt-edit --help)", t.path, arg)
		}
		t.path = arg
	}
	if match := fileColonLine.FindStringSubmatch(t.path); match != nil {
		if _, err := os.Lstat(t.path); err != nil { // a file may really be called a:1
			t.path, t.line = match[1], lineNumber(match[2])
		}
	}
	return t, nil
}

func lineNumber(digits string) int {
	line, _ := strconv.ParseInt(digits, 10, 32) // too large a number gives the largest, which is the last line
	return int(line)
}
