//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const prompt = "ready>"

// room is a text above a shell on every screen. The owner's keys start in the shell.
type room struct {
	t         scenario.T
	owner     *termtest.Terminal
	watchers  []*termtest.Terminal
	pid       int      // of the process that emulates the shell's terminal
	otherPane []string // the keys that go from the shell to the text, and back
}

func as(user, home string, cmd *exec.Cmd) *exec.Cmd {
	cmd.Dir, cmd.Env = home, append(scenario.Environ(user, home), "SHELL=/bin/sh", "PS1="+prompt+" ")
	return cmd
}

func onScreen(t scenario.T, cmd *exec.Cmd) *termtest.Terminal {
	return termtest.Start(t, cmd, termtest.Options{Width: 120, Height: 40})
}

// inEditor gives each person a machine on one LAN. The watchers come by a viewers' invite, as a class does.
func inEditor(t scenario.T, watchers int) *room {
	lab, home := netlab.New(t), t.TempDir()
	host := lab.Host("ana")
	check(t, os.WriteFile(filepath.Join(home, "notes.txt"), []byte("\nthe text\n"), 0o600))
	r := &room{t: t, owner: onScreen(t, as("ana", home, host.Command(*binary, "--room", "bench", "notes.txt"))), otherPane: []string{"alt+o"}}
	r.pid = r.owner.Pid()
	r.owner.WaitText("the text", "alone")
	r.owner.Press("alt+e")
	r.owner.WaitText(prompt)
	printed, err := as("ana", home, host.Command(*binary, "invite", "--room", "bench", "--view")).Output()
	check(t, err)
	for i := range watchers {
		name := fmt.Sprint("viewer", i)
		watcher := onScreen(t, as(name, t.TempDir(), lab.Host(name).Command(*binary, strings.Fields(string(printed))[1:]...)))
		watcher.WaitText(prompt, "in step")
		r.watchers = append(r.watchers, watcher)
	}
	return r
}

// inTmux gives tmux every advantage: its watchers attach on the same machine, with no network or encryption, and its text is a plain cat.
func inTmux(t scenario.T, watchers int) *room {
	home := t.TempDir()
	tmux := func(args ...string) *exec.Cmd {
		return as("ana", home, exec.Command("tmux", append([]string{"-u", "-f", os.DevNull, "-S", "socket"}, args...)...))
	}
	printed, err := tmux("new-session", "-d", "-x", "120", "-y", "40", "cat", ";", "set", "status", "off", ";",
		"set", "-g", "assume-paste-time", "0", ";", "split-window", "-l", "15", "/bin/sh", ";", "display", "-p", "#{pid}").Output()
	check(t, err)
	t.Cleanup(func() { _ = tmux("kill-server").Run() }) // on its own socket
	r := &room{t: t, owner: onScreen(t, tmux("attach")), otherPane: []string{"ctrl+b", "o"}}
	r.pid, err = strconv.Atoi(strings.TrimSpace(string(printed)))
	check(t, err)
	r.owner.WaitText(prompt)
	for range watchers {
		watcher := onScreen(t, tmux("attach", "-r"))
		watcher.WaitText(prompt)
		r.watchers = append(r.watchers, watcher)
	}
	return r
}
