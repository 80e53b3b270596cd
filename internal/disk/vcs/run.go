package vcs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/detach"
)

// longestRun ends a program that hangs.
const longestRun = time.Minute

// command is one run of a program.
type command struct {
	dir   string
	args  []string // with the program's name first
	env   []string // to add
	input []byte
	// mayFindNone says that the exit code 1 is an answer.
	mayFindNone bool
	// ctx is set for a run that reaches the network. Such a one is kept from the terminal, where it would ask for a password.
	ctx context.Context
}

// redirections name another repository than the one in the folder. Git sets them for an editor that it starts.
var redirections = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY", "GIT_NAMESPACE", "GIT_PREFIX",
	"GIT_LITERAL_PATHSPECS", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS",
}

func (c command) run() (string, error) {
	ctx, cancel := context.WithTimeout(cmp.Or(c.ctx, context.Background()), longestRun)
	defer cancel()
	cmd := exec.CommandContext(ctx, c.args[0], c.args[1:]...)
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(redirections, name)
	})
	cmd.Dir, cmd.Env, cmd.Stdin = c.dir, append(inherited, c.env...), bytes.NewReader(c.input)
	if c.ctx != nil {
		detach.Command(cmd)
	}
	output, err := cmd.Output()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil, exited && exit.ExitCode() == 1 && c.mayFindNone:
		return string(output), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not installed", c.args[0])
	case exited && len(exit.Stderr) > 0:
		cause, _, _ := strings.Cut(strings.TrimSpace(string(exit.Stderr)), "\n")
		return "", fmt.Errorf("%s says %q", c.args[0], cause)
	}
	return "", fmt.Errorf("%s failed: %w", c.args[0], err)
}

// records splits an output in which each record has an end.
func records(output, end string) []string {
	if output == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(output, end), end)
}

// Short is a commit's name as people write it.
func Short(commit string) string { return commit[:min(len(commit), 8)] }
