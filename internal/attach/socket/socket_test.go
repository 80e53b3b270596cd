//go:build unix

package socket

import (
	"bufio"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newHome returns a short path at which there is nothing yet.
func newHome(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "sock") //nolint:usetesting // a socket's path has room for about 100 bytes
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "home")
}

func serve(t *testing.T, homes []string, root string) *Listener {
	t.Helper()
	listener, err := listenIn(homes, root)
	must(t, err)
	t.Cleanup(listener.Serve(func(Caller) (Service, error) { return nil, nil }))
	return listener
}

func reach(homes []string, root string) error {
	link, err := first(linksIn(homes, root, Caller{}))
	if err == nil {
		_ = link.Close()
	}
	return err
}

func TestADeepFolderIsReachedByAnyOfItsNamesAndOnlyByThisUser(t *testing.T) {
	homes, link := []string{newHome(t)}, filepath.Join(t.TempDir(), "link")
	root := filepath.Join(t.TempDir(), strings.Repeat("a long name/", 40), "\xff")
	if os.MkdirAll(root, 0o755) != nil { // macOS takes only UTF-8
		root = filepath.Dir(root)
	}
	must(t, os.Symlink(root, link))
	listener := serve(t, homes, root)
	must(t, reach(homes, root))
	must(t, reach(homes, link))
	for path, want := range map[string]os.FileMode{homes[0]: 0o700, listener.unix.Addr().String(): 0o600} {
		info, err := os.Stat(path)
		must(t, err)
		if info.Mode().Perm() != want {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
	}
	if err := reach(homes, t.TempDir()); !errors.Is(err, ErrNobody) {
		t.Errorf("another folder: %v", err)
	}
}

func TestALiveSocketIsLeftAloneAndAStaleOneReplaced(t *testing.T) {
	homes, root := []string{newHome(t)}, t.TempDir()
	first := serve(t, homes, root)
	second := serve(t, homes, root)
	reached := 0
	for link, err := range linksIn(homes, root, Caller{}) {
		must(t, errors.Join(err, link.Close()))
		reached++
	}
	second.Close()
	if reached != 2 {
		t.Fatalf("%d of two processes were reached", reached)
	}
	first.unix.SetUnlinkOnClose(false) // as after a kill
	first.Close()
	if err := reach(homes, root); !errors.Is(err, ErrNobody) {
		t.Fatalf("a stale socket: %v", err)
	}
	serve(t, homes, root)
	must(t, reach(homes, root))
}

func TestAPlaceThatOthersCanEnterIsPassedOver(t *testing.T) {
	open, linked, private, root := newHome(t), newHome(t), newHome(t), t.TempDir()
	first := serve(t, []string{open}, root)
	must(t, os.Chmod(open, 0o755))
	if err := reach([]string{open}, root); !errors.Is(err, ErrNobody) {
		t.Errorf("dialling there: %v", err)
	}
	first.Close()
	must(t, os.Symlink(filepath.Dir(linked), linked))
	if _, err := listenIn([]string{open, linked}, root); err == nil || !strings.Contains(err.Error(), "only you") {
		t.Errorf("listening there: %v", err)
	}
	serve(t, []string{open, linked, private}, root)
	must(t, reach([]string{open, linked, private}, root))
}

// The first row is what every client since the first sends.
func TestHellos(t *testing.T) {
	for line, want := range map[string]string{
		`{"v":1,"root":"Lw==","editor":"nvim"}`:   `{"refusal":"admit was asked for nvim"}`,
		`{"v":1,"root":"Lw==","kind":"terminal"}`: "asked for terminal",
		`{"v":2,"root":"Lw=="}`:                   "another release",
		`{"v":1,"root":"L3RtcA=="}`:               "moved or removed",
		`Content-Length: 2`:                       "invalid character",
	} {
		ours, theirs := net.Pipe()
		go func() {
			welcome(ours, "/", func(c Caller) (Service, error) {
				return nil, errors.New("admit was asked for " + c.Editor + string(c.Kind))
			})
		}()
		_, err := theirs.Write([]byte(line + "\n"))
		must(t, err)
		if got, _ := bufio.NewReader(theirs).ReadString('\n'); !strings.Contains(got, want) {
			t.Errorf("%s is answered by %s", line, got)
		}
	}
}
