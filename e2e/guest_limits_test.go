//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// dial opens a bare connection to a line's port.
func (l guestLine) dial(t *testing.T, from *netlab.Host) (conn net.Conn) {
	words := strings.Fields(l.command)
	from.Do(func() (err error) {
		conn, err = net.Dial("tcp", net.JoinHostPort(strings.TrimPrefix(words[3], l.secret+"@"), words[2]))
		return err
	})
	t.Cleanup(func() { _ = conn.Close() })
	succeed(t, conn.SetDeadline(time.Now().Add(termtest.Patience)))
	return conn
}

// session is for what OpenSSH's client cannot be made to ask.
func (l guestLine) session(t *testing.T, from *netlab.Host) (*ssh.Client, *ssh.Session) {
	conn, channels, requests, err := ssh.NewClientConn(l.dial(t, from), "", &ssh.ClientConfig{
		User: l.secret,
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			if ssh.FingerprintSHA256(key) != l.keys[0] {
				return errors.New("another host key")
			}
			return nil
		},
	})
	succeed(t, err)
	client := ssh.NewClient(conn, channels, requests)
	session, err := client.NewSession()
	succeed(t, err)
	return client, session
}

func TestSSHGivesAGuestNoCommandFileAgentOrForwarding(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, project{"a.txt": "the text\n"})
	s := ana.serve("--room", "app", "a.txt")
	line := ana.guestLine()
	v.wantRefusal(line.command+" touch "+ana.path("ran"), "exec request failed")
	v.wantRefusal(line.command+" touch "+ana.path("ran"), "exec request failed", "-tt")
	v.wantRefusal(strings.Replace(line.command, "ssh -p", "sftp -P", 1), "subsystem request failed")
	v.wantRefusal(line.command, "open failed", "-W", s.addr())
	v.wantRefusal(line.command, "remote port forwarding failed", "-o ExitOnForwardFailure=yes -R 4444:127.0.0.1:1")
	v.wantRefusal(line.command, "remote port forwarding failed", "-o ExitOnForwardFailure=yes -R "+ana.path("ran")+":127.0.0.1:1")
	v.wantRefusal(line.command, "the editor needs a terminal", "-T")
	if _, err := os.Lstat(ana.path("ran")); err == nil {
		t.Error("a guest has made a file")
	}

	client, session := line.session(t, v.host)
	for _, request := range []string{"auth-agent-req@openssh.com", "x11-req", "signal", "break"} {
		if granted, err := session.SendRequest(request, true, nil); granted || err != nil {
			t.Errorf("%s: %v, %v", request, granted, err)
		}
	}
	if session.Setenv("LD_PRELOAD", "x") == nil || session.Setenv("NO_COLOR", "1") != nil || session.Setenv("NO_COLOR", "1") == nil {
		t.Error("a guest may set only the variables for colour, and each once")
	}
	if _, err := client.NewSession(); err == nil {
		t.Error("one connection has two sessions")
	}
	v.enter(line, "").WaitText("the text") // none of that has used the line
}

func TestGuestsWhoStallOrFloodHoldNobodyUp(t *testing.T) {
	ana, v, lab := hostAndVisitor(t, project{"a.txt": "start\n"})
	a := ana.edit("--room", "app", "a.txt")
	a.addr()
	line := ana.guestLine("--uses", "4")
	typed := ""
	typeOn := func(word string) {
		t.Helper()
		typed += word + " "
		a.Type(word + " ")
		a.WaitText(typed)
	}

	early, staller := line.dial(t, v.host), lab.Host("staller")
	oldest := line.dial(t, staller)
	for range 200 {
		_, _ = io.WriteString(line.dial(t, staller), "SSH-2.0-never finishes\r\n") // it may have been turned away
	}
	if _, err := io.ReadAll(oldest); os.IsTimeout(err) {
		t.Error("connections that never finish their handshake are not bounded")
	}
	stopped, paster := v.enter(line, "stopped"), v.enter(line, "paster")
	_ = early.SetDeadline(time.Now().Add(50 * time.Millisecond))
	if _, err := io.ReadAll(early); !os.IsTimeout(err) {
		t.Errorf("another's slow handshake had to make way: %v", err)
	}
	stopped.Signal(syscall.SIGSTOP)
	typeOn("one")

	_, huge := line.session(t, v.host)
	keys, err := huge.StdinPipe()
	succeed(t, errors.Join(err, huge.RequestPty("xterm", 1<<31-1, 1<<31-1, nil), huge.Shell()))
	_, err = io.WriteString(keys, "huge\r")
	succeed(t, err)
	a.waitLog(`a guest came in" name=huge`)
	for i := range 1000 {
		succeed(t, huge.WindowChange(60000+i, 60000+i))
	}
	go func() { _, _ = io.WriteString(keys, strings.Repeat("\x1b[A", 1<<20)) }() // until the test ends
	typeOn("two")

	paster.Press("ctrl+end")
	paster.Paste(strings.Repeat("far too much\r", 400_000))
	paster.WaitText("Nothing was pasted: a guest can paste 1")
	typeOn("three")
	paster.Paste(strings.Repeat("fits\r", 20_000))
	ana.waitFile("a.txt", typed+"start\n"+strings.Repeat("fits\n", 20_000))

	paster.Press("ctrl+a", "ctrl+c", "ctrl+end")
	paster.Send(strings.Repeat("\x16", 1000)) // Ctrl-V, which would add 100 MB
	eventually(t, func() error {
		if size := len(contentOf(ana.path("a.txt"))); size < 4<<20 {
			return fmt.Errorf("the text has %d bytes", size)
		}
		return nil
	})
	typeOn("four")
	if size := len(ana.text("app")); size > 32<<20 {
		t.Errorf("a held key has made the text %d bytes long", size)
	}

	var peak int
	_, rest, _ := strings.Cut(contentOf(fmt.Sprintf("/proc/%d/status", a.Pid())), "VmHWM:")
	if _, err := fmt.Sscan(rest, &peak); err != nil || peak > 400<<10 && !*raceBinary {
		t.Errorf("the host has used %d KiB: %v", peak, err)
	}
	a.quit()
}
