// Package shell passes text through a command that the user typed.
package shell

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	// maxShown is how much of each stream of a failed command is kept.
	maxShown = 256 << 10
	// lingering is how long a command's background children may keep its output open.
	lingering = time.Second
)

// ErrTooMuch is for a command that prints more than it may.
var ErrTooMuch = errors.New("the command printed more than a text can hold")

// Filter runs command with input on its standard input, and returns at most limit bytes of output.
// The input is never part of the command line. When ctx ends, so do the command and its children.
func Filter(ctx context.Context, command, input string, limit int) (string, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	output, complaint := &capped{limit: limit, full: stop}, &capped{limit: maxShown, full: func() {}}
	cmd := shellCommand(ctx, command)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), output, complaint, lingering
	err := cmd.Run()
	switch {
	case output.over:
		return "", ErrTooMuch
	case errors.Is(err, exec.ErrWaitDelay):
		return "", errors.New("the command left a process behind that may still be printing")
	case err != nil:
		return "", failure(err, output.kept.Bytes(), complaint.kept.String())
	case !utf8.Valid(output.kept.Bytes()):
		return "", errors.New("the command's output is not UTF-8")
	case strings.Contains(input, "\r"): // then a CR is part of the text, and no line end
		return output.kept.String(), nil
	}
	return lineEnds.Replace(output.kept.String()), nil
}

// failure has a first line that can stand alone. If the command printed more than that says, all of it follows.
func failure(cause error, output []byte, complaint string) error {
	printed := strings.TrimSpace(complaint)
	reason, _, _ := strings.Cut(printed, "\n")
	if len(output) > maxShown { // a test run ends with what went wrong
		output = append([]byte("…"), output[len(output)-maxShown:]...)
	}
	printed = strings.Trim(strings.TrimRight(string(output), "\n")+"\n"+printed, "\n")
	if printed == reason {
		printed = ""
	} else {
		printed = "\n" + lineEnds.Replace(printed)
	}
	if reason == "" {
		return fmt.Errorf("the command failed: %w%s", cause, printed)
	}
	return fmt.Errorf("the command failed (%w): %s%s", cause, strings.TrimSpace(reason), printed)
}

// lineEnds gives the only line end that a document has. A file gets its own back when it is saved.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// capped keeps the first bytes written to it, and calls full if there are more.
type capped struct {
	kept  bytes.Buffer
	limit int
	over  bool
	full  func()
}

func (c *capped) Write(p []byte) (int, error) {
	room := c.limit - c.kept.Len()
	c.kept.Write(p[:min(len(p), room)])
	if len(p) > room {
		c.over = true
		c.full()
	}
	return len(p), nil
}
