package netlab

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// nameFormat holds the maker's process ID and a count.
const nameFormat = "esbt-%d-%d"

var namespaces atomic.Int64

// removeLeftovers removes the namespaces of labs whose process died before it could clean up.
var removeLeftovers = sync.OnceFunc(func() {
	entries, _ := os.ReadDir("/run/netns")
	for _, entry := range entries {
		var pid, count int
		if _, err := fmt.Sscanf(entry.Name(), nameFormat, &pid, &count); err != nil {
			continue
		}
		if _, err := os.Stat(fmt.Sprint("/proc/", pid)); os.IsNotExist(err) || pid == os.Getpid() {
			_ = exec.Command("ip", "netns", "delete", entry.Name()).Run() // another lab may be quicker
		}
	}
})

type namespace struct {
	t    scenario.T
	name string
}

func newNamespace(t scenario.T) namespace {
	t.Helper()
	removeLeftovers()
	name := fmt.Sprintf(nameFormat, os.Getpid(), namespaces.Add(1))
	if out, err := exec.Command("ip", "netns", "add", name).CombinedOutput(); err != nil {
		scenario.Unavailable(t, fmt.Sprintf("ip netns add: %v: %s", err, out))
	}
	t.Cleanup(func() {
		if out, err := exec.Command("ip", "netns", "delete", name).CombinedOutput(); err != nil {
			t.Logf("ip netns delete %s: %v: %s", name, err, out)
		}
	})
	return namespace{t, name}
}

func (n namespace) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command("ip", append([]string{"netns", "exec", n.name, program}, args...)...)
	DieWithParent(cmd)
	return cmd
}

func (n namespace) ip(commands ...string) {
	n.t.Helper()
	n.feed(exec.Command("ip", "-netns", n.name, "-batch", "-"), commands)
}

func (n namespace) feed(cmd *exec.Cmd, lines []string) {
	n.t.Helper()
	cmd.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	if out, err := cmd.CombinedOutput(); err != nil {
		n.t.Fatalf("%v with %q: %v: %s", cmd.Args, lines, err, out)
	}
}

// background runs cmd until the scenario ends.
func (n namespace) background(cmd *exec.Cmd) {
	n.t.Helper()
	if err := cmd.Start(); err != nil {
		n.t.Fatalf("%v: %v", cmd.Args, err)
	}
	n.t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
}
