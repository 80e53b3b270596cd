//go:build linux

// Command guests measures guests who come by ssh, on a LAN of network namespaces. It needs OpenSSH's client and server, and micro.
//
//	sudo go run ./bench/guests
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/openssh"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	keys   = flag.Int("keys", 200, "keys to time in each case")
	joins  = flag.Int("joins", 10, "arrivals to time in each case")
	guests = flag.Int("guests", 30, "guests in the class")
	docs   = flag.String("docs", "", "also write the tables into figures.md in this `folder`")
)

const (
	firstLine = "// sample"
	trusting  = "-o StrictHostKeyChecking=accept-new"
	keyGap    = 20 * time.Millisecond
)

var window = termtest.Options{Width: 120, Height: 40}

type bench struct {
	t                  scenario.T
	host, visitor, box *netlab.Host
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		lab := netlab.New(t)
		b := bench{t, lab.Host("ana"), lab.Host("ben"), lab.Host("box")}
		if *binary == "" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		b.check(figures.Page{Docs: *docs}.Section("guests", b.arrivals(), b.echo(), b.class()))
	})
}

func (b bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// newHome has sample.go, of 1,000 lines.
func (b bench) newHome() string {
	home, text := b.t.TempDir(), firstLine+"\n\npackage sample\n"
	for n := range 199 {
		text += fmt.Sprintf("\n// Scale%d multiplies.\nfunc Scale%[1]d(value int) int {\n\treturn value * %[1]d\n}\n", n)
	}
	b.check(os.WriteFile(filepath.Join(home, "sample.go"), []byte(text), 0o644))
	return home
}

func command(host *netlab.Host, home, program string, args ...string) *exec.Cmd {
	cmd := host.Command(program, args...)
	cmd.Dir, cmd.Env = home, scenario.Environ(host.Name, home)
	return cmd
}

// room is an editor with sample.go open.
type room struct {
	*termtest.Terminal
	home string
}

func (b bench) openRoom(flags ...string) room {
	home := b.newHome()
	r := room{termtest.Start(b.t, command(b.host, home, *binary, append(flags, "--room", "bench", "sample.go")...), window), home}
	r.WaitText(firstLine)
	return r
}

func (r room) close() {
	r.Press("ctrl+q")
	r.Wait()
}

func (b bench) line(r room, uses int) string {
	out, err := command(b.host, r.home, *binary, "invite", "--room", "bench", "--ssh", "--uses", fmt.Sprint(uses)).Output()
	b.check(err)
	return strings.TrimSpace(string(out))
}

// enter times a first visit, with ssh's questions and the name answered as soon as they are asked.
func (b bench) enter(line string) (*termtest.Terminal, time.Duration) {
	cmd, began := openssh.New(b.t, b.visitor).Paste(line), time.Now()
	tm := termtest.Start(b.t, cmd, window)
	for asked := range 1 + strings.Count(line, " -J ") {
		tm.WaitFor("ssh's question", func(termtest.Screen) bool { return strings.Count(tm.Output(), "[fingerprint])? ") > asked })
		tm.Type("yes\n")
	}
	tm.Delay(began, "Your name")
	tm.Type("\n")
	return tm, tm.Delay(began, firstLine)
}

type samples []time.Duration

// percentile is in milliseconds.
func (s samples) percentile(p int) float64 {
	return figures.Milliseconds(slices.Sorted(slices.Values(s))[min(len(s)*p/100, len(s)-1)])
}

func (b bench) arrivals() string {
	relay := termtest.Start(b.t, command(b.box, b.t.TempDir(), *binary, "relay"), termtest.Options{Width: 300, Height: 20})
	relay.WaitText("msg=limits")
	address := strings.Fields(relay.Output()[strings.Index(relay.Output(), "relay1_"):])[0]
	table := figures.Table{{"From the ssh line to the text, ms", "median", "longest"}}
	for _, way := range [][2]string{{"On the LAN", "off"}, {"Through a relay", address}} {
		r := b.openRoom("--relay", way[1])
		line := b.line(r, *joins)
		var times samples
		for range *joins {
			guest, took := b.enter(line)
			times = append(times, took)
			room{Terminal: guest}.close()
		}
		table.Add(way[0], times.percentile(50), times.percentile(100))
		r.close()
	}
	return table.String()
}

// micro runs behind a plain sshd, which lets in one new key.
func (b bench) micro() *termtest.Terminal {
	home, client := b.newHome(), openssh.New(b.t, b.visitor)
	for _, key := range []string{filepath.Join(home, "host"), client.Path("key")} {
		b.check(exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key).Run())
	}
	b.check(os.MkdirAll("/run/sshd", 0o755))
	server := termtest.Start(b.t, command(b.host, home, "/usr/sbin/sshd", "-D", "-e", "-f", os.DevNull, "-h", filepath.Join(home, "host"),
		"-o", "PidFile=none", "-o", "StrictModes=no", "-o", "AuthorizedKeysFile="+client.Path("key.pub")), window)
	server.WaitText("Server listening")
	tm := termtest.Start(b.t, client.Paste(fmt.Sprintf("ssh -t root@%s env HOME=%s micro %[2]s/sample.go", b.host.IP, home), trusting), window)
	tm.WaitText(firstLine)
	return tm
}

// typist types lines of words, and times each key until its own screen shows it.
type typist struct {
	*termtest.Terminal
	line  string
	times samples
}

func (t *typist) key() {
	if t.line == "" || len(t.line) > 60 {
		t.line = fmt.Sprintf("// %d:", len(t.times))
		t.Type("\n" + t.line)
		t.WaitText(t.line)
	}
	time.Sleep(keyGap)
	letter := string(rune('a' + len(t.times)%26))
	t.line += letter
	began := time.Now()
	t.Send(letter)
	t.times = append(t.times, t.Delay(began, t.line))
}

func newTypist(tm *termtest.Terminal) *typist {
	tm.Press("end")
	return &typist{Terminal: tm}
}

// echo takes the two by turns, so that a change in the machine's speed falls on both alike.
func (b bench) echo() string {
	r := b.openRoom()
	screen, _ := b.enter(b.line(r, 1))
	guest, plain := newTypist(screen), newTypist(b.micro())
	for range *keys {
		guest.key()
		plain.key()
	}
	table := figures.Table{{"A key's echo, ms", "median", "95th percentile"}}
	table.Add("A guest", guest.times.percentile(50), guest.times.percentile(95))
	table.Add("micro behind sshd", plain.times.percentile(50), plain.times.percentile(95))
	table.Add("Ratio", guest.times.percentile(50)/plain.times.percentile(50), guest.times.percentile(95)/plain.times.percentile(95))
	plain.HangUp()
	r.close()
	return table.String()
}

// class has each guest type, and then the host, in sight of them all.
func (b bench) class() string {
	r := b.openRoom()
	line, host := b.line(r, *guests), newTypist(r.Terminal)
	table := figures.Table{{"The host", "peak MB", "its own key's echo, median ms", "95th percentile"}}
	measure := func(label string) float64 {
		from := len(host.times)
		for range *keys {
			host.key()
		}
		peak, err := figures.PeakMB(r.Pid())
		b.check(err)
		table.Add(label, peak, host.times[from:].percentile(50), host.times[from:].percentile(95))
		return peak
	}
	alone := measure("Alone")
	client := openssh.New(b.t, b.visitor)
	for n := range *guests {
		b.enterUnseen(client, line, fmt.Sprintf("g%d.", n), r)
	}
	host.line = ""
	crowded := measure(fmt.Sprintf("With %d guests", *guests))
	r.close()
	return fmt.Sprintf("%s\n\nEach guest costs the host %.1f MB.", table, (crowded-alone)/float64(*guests))
}

// enterUnseen has a guest type a word. Its pictures go to a file, since drawing a class of terminals would take the host's cores.
func (b bench) enterUnseen(client *openssh.Client, line, word string, r room) {
	pictures, err := os.Create(client.Path(word))
	b.check(err)
	cmd := client.Paste(line, trusting)
	cmd.Stdout = pictures
	guest := termtest.Start(b.t, cmd, window)
	for deadline := time.Now().Add(termtest.Patience); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if info, _ := pictures.Stat(); info.Size() > 0 { // the question for a name
			break
		}
	}
	b.check(pictures.Close())
	guest.Type("\n")
	guest.Press("down", "down", "end")
	guest.Type(" " + word)
	r.WaitText(word)
}
