package netlab

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Capture records every frame that crosses the unpartitioned LAN. stop returns
// the recording in pcap format; its last frames are a marker of its own.
func (l *Lab) Capture() (stop func() []byte) {
	l.t.Helper()
	need(l.t, "tcpdump", "tcpdump")
	witness := l.Host("capture")
	file, err := os.Create(filepath.Join(l.t.TempDir(), "lan.pcap"))
	if err != nil {
		l.t.Fatalf("%v", err)
	}
	defer func() { _ = file.Close() }()
	tcpdump := l.fabric.command("tcpdump", "-n", "-i", l.bridge(0), "-B", "65536", "--immediate-mode", "-U", "-w", "-")
	tcpdump.Stdout = file
	messages, err := tcpdump.StderrPipe()
	if err != nil {
		l.t.Fatalf("%v", err)
	}
	l.fabric.background(tcpdump)
	if said, ok := readUntil(messages, "listening on"); !ok {
		l.t.Fatalf("tcpdump: %s", said)
	}
	return func() []byte {
		l.t.Helper()
		// Frames are written in order, so once the marker is there, all before it are.
		const marker = "end of capture"
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
			witness.Do(func() error { return broadcast(marker) })
			if pcap, _ := os.ReadFile(file.Name()); bytes.Contains(pcap, []byte(marker)) {
				_ = tcpdump.Process.Kill()
				return pcap
			}
		}
		l.t.Fatalf("the capture never caught up")
		return nil
	}
}

func readUntil(r io.Reader, text string) (said string, ok bool) {
	for lines := bufio.NewScanner(r); lines.Scan(); {
		said += lines.Text() + "\n"
		if strings.Contains(said, text) {
			return said, true
		}
	}
	return said, false
}

func broadcast(text string) error {
	conn, err := net.Dial("udp4", "10.77.0.255:9")
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	_, err = io.WriteString(conn, text)
	return err
}
