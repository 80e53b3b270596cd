package cli

import (
	"os"
	"regexp"
	"strconv"
)

// standardInput is the name that stands for piped text.
const standardInput = "-"

// target is a file that the arguments name, and a place in it. Any part may be absent.
type target struct {
	path         string
	line, column int
}

var (
	plusLine = regexp.MustCompile(`^\+(\d+)(?::(\d+))?$`)
	// Compilers print FILE:LINE:COLUMN: and people paste that.
	fileColonLine = regexp.MustCompile(`^(.+?):(\d+)(?::(\d+))?:?$`)
	fileColonOnce = regexp.MustCompile(`^(.+):(\d+):?$`)
)

// parseTargets returns at least one target. A +LINE is for the file after it, or else for the last.
func parseTargets(args []string) ([]target, error) {
	var targets []target
	var place target
	for _, arg := range args {
		if match := plusLine.FindStringSubmatch(arg); match != nil {
			place = target{line: number(match[1]), column: number(match[2])}
			continue
		}
		if arg == "" {
			return nil, usagef("the file's name is empty")
		}
		targets, place = append(targets, splitPlace(arg).orAt(place)), target{}
	}
	if len(targets) == 0 {
		return []target{place}, nil
	}
	targets[len(targets)-1] = targets[len(targets)-1].orAt(place)
	return targets, nil
}

func (t target) orAt(place target) target {
	if t.line == 0 {
		t.line, t.column = place.line, place.column
	}
	return t
}

// splitPlace takes :LINE:COLUMN off a name, but not off a file that is really called a:1.
func splitPlace(name string) target {
	exists := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	match := fileColonLine.FindStringSubmatch(name)
	if match == nil || exists(name) {
		return target{path: name}
	}
	if once := fileColonOnce.FindStringSubmatch(name); exists(once[1]) {
		return target{path: once[1], line: number(once[2])}
	}
	return target{match[1], number(match[2]), number(match[3])}
}

func number(digits string) int {
	n, _ := strconv.ParseInt(digits, 10, 32) // too large a number gives the largest, which is the last line
	return int(n)
}
