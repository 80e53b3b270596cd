// Package openssh runs OpenSSH's client on a host of a lab, with nothing of the real user's keys or settings.
package openssh

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// Client is one person's ssh. It remembers the host keys that they have accepted.
type Client struct {
	Home string
	host *netlab.Host
}

// New ends the scenario as unavailable if ssh is not installed.
func New(t scenario.T, host *netlab.Host) *Client {
	t.Helper()
	if _, err := exec.LookPath("ssh"); err != nil {
		scenario.Unavailable(t, "ssh is missing; install openssh-client")
	}
	c := &Client{Home: t.TempDir(), host: host}
	config := fmt.Sprintf("UserKnownHostsFile %q\nGlobalKnownHostsFile none\nIdentityFile %q\nIdentitiesOnly yes\n", c.Path("known_hosts"), c.Path("key"))
	if err := os.WriteFile(c.Path("config"), []byte(config), 0o600); err != nil {
		t.Fatalf("%v", err)
	}
	return c
}

// Path names a file in the person's home.
func (c *Client) Path(name string) string { return filepath.Join(c.Home, name) }

// Paste is a line that starts with ssh or sftp, as a shell runs it, with more options after that word.
func (c *Client) Paste(line string, options ...string) *exec.Cmd {
	program, rest, _ := strings.Cut(line, " ")
	cmd := c.host.Command("sh", "-c", fmt.Sprintf("exec %s -F config %s %s", program, strings.Join(options, " "), rest))
	cmd.Dir, cmd.Env = c.Home, scenario.Environ(c.host.Name, c.Home)
	return cmd
}
