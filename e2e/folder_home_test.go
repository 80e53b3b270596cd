//go:build unix

package e2e

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	folders "github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
	"github.com/esbt-edit/esbt-edit/p2p"
)

func TestWhatStaysAtHomeIsListedAndNotSent(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", `git init -q; put a out/x out/tracked notes mine.local .env id_rsa .a.swp sub/.HG/x ../outside
		echo out/ > .gitignore; echo notes > .esbtignore; echo '*.local' > .git/info/exclude; git add -f out/tracked
		echo '-----BEGIN OPENSSH PRIVATE KEY-----' > deploy; ln -s ../outside link; ln -s .. up`)
	ben := scriptedSharer(t, "ben", "")
	ana.start()
	ana.waitLog(`offering 4 files`)
	ben.join(ana)
	want := named("a", "out/tracked").with(".gitignore", "out/\n").with(".esbtignore", "notes\n")
	ben.waitFolder(want)
	for path, cause := range map[string]string{
		".git": "version control", "sub/.HG": "version control", "out/x": "version control ignores", "mine.local": "version control ignores", "notes": ".esbtignore",
		".env": "secret", "id_rsa": "secret", "deploy": "secret", ".a.swp": "swap", "link": "symbolic link", "up": "symbolic link",
	} {
		ana.waitHeld(path, cause)
	}
	ana.inApp("echo more >> .env; put out/later")
	ana.roundTrip(ben)
	ben.wantFolder(want)
	if got := ana.inApp("git status --porcelain; cat .esbt/id"); strings.Contains(got, ".esbt/") || strings.Contains(got, "app") {
		t.Errorf("git sees the marker, or it names the room:\n%s", got)
	}

	// Each side has its own say about such a file.
	ana.mustRun("files", "--room", "app", "--share", ".env")
	ben.waitHeld(".env", "secret")
	ben.wantFolder(want)
	ben.mustRun("files", "--room", "app", "--share", ".env")
	ben.waitFolder(want.with(".env", ".env\nmore\n"))
	if r := ana.run("files", "--room", "app", "--share", ".emv"); r.code != 0 || !strings.Contains(r.stderr, ".emv is not here") {
		t.Errorf("sharing a mistyped name: %+v", r)
	}
}

func TestAPeersEditOfAnIgnoreFileSendsNothingPrivate(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{
		"emptied": ": > .gitignore", "removed": "rm .gitignore", "renamed": "mv .gitignore old", "negated": "echo '!*' > d/.gitignore",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, "put d/a; echo private > .gitignore")
			ana.inApp("put d/private")
			ana.waitHeld("d/private", "version control ignores")
			ben.inApp(script)
			want := ben.files()
			ana.waitFolder(want.with("d/private", "d/private\n"))
			ana.waitHeld("d/private", "waits for your yes")
			whileApart(ana, ben, "echo more >> d/private", "")
			ana.roundTrip(ben)
			ben.wantFolder(want)
		})
	}
}

func TestToIgnoreASharedFileIsNotToRemoveIt(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a")
	ana.inApp("echo a > .gitignore")
	ana.waitHeld("a", "version control ignores")
	ana.inApp("rm a")
	ana.roundTrip(ben)
	ben.wantFolder(named("a").with(".gitignore", "a\n"))
}

func TestOnlyMyOwnMarkerLeadsBackToARoom(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put d/inner")
	ben.stop()
	ben.inApp("cp -a . ../copy")
	plainly := func(dir string) *termtest.Terminal {
		cmd := ben.command("--peer", ana.addr())
		cmd.Dir = ben.path(dir)
		return termtest.Start(t, cmd, termtest.Options{})
	}
	back := plainly("app/d")
	back.WaitText("in step")
	back.Signal(syscall.SIGTERM)
	back.Wait()
	plainly("copy").WaitText("Pick a room")
}

func TestAHomeFolderOrAHugeOneIsRefused(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "truncate -s 16M $(seq 257)")
	for dir, cause := range map[string]string{".": "home folder", "app": "too large"} {
		if r := ana.run("serve", "--room", "app", dir); r.code == 0 || !strings.Contains(r.stderr, cause) {
			t.Errorf("sharing %s: %+v", dir, r)
		}
		if _, err := os.Stat(ana.path(dir + "/.esbt")); err == nil {
			t.Errorf("%s was marked", dir)
		}
	}
}

const theirText = "theirs\n"

// anyPaths is a folder's peer that joins whatever it meets, and offers the same text under paths of the test's choice.
type anyPaths struct {
	node    *p2p.Node
	lineage atomic.Uint64
	offers  chan []byte
}

func (p *anyPaths) channels() channel.Set {
	type wholeFile struct {
		_        struct{} `cbor:",toarray"`
		Edited   bool
		Packed   []byte
		Document []byte
		Lineages [][]byte
	}
	always := func(answer []byte) func(context.Context, channel.Peer, []byte) ([]byte, error) {
		return func(context.Context, channel.Peer, []byte) ([]byte, error) { return answer, nil }
	}
	take := func() (messages [][]byte) {
		for len(p.offers) > 0 {
			messages = append(messages, <-p.offers)
		}
		return messages
	}
	return channel.Set{
		Broadcasts: []channel.Broadcast{{Name: "entries", Take: take, Hear: func(channel.Peer, []byte) {}}},
		States: []channel.State{{
			Name: "standing", Get: func() []byte { return wire.Marshal(folders.Standing{Lineage: p.lineage.Load()}) },
			Hear: func(_ channel.Peer, data []byte) {
				if theirs, err := wire.Unmarshal[folders.Standing](data); err == nil {
					p.lineage.Store(theirs.Lineage)
				}
			},
		}},
		Services: []channel.Service{
			{Name: "compare", Answer: always(wire.Marshal([2][]byte{}))},
			{Name: "whole", Answer: always(wire.Marshal([]wholeFile{{Packed: store.Pack([]byte(theirText))}}))},
		},
		Linked: func(channel.Link) {},
		Owes:   func(channel.Peer) bool { return false },
	}
}

// offer gets past the manifest's own checks, by changing a harmless path once it is encoded.
func (p *anyPaths) offer(path string, tracked bool) {
	m, harmless := manifest.New(1), strings.Repeat("~", len(path))
	_, _ = m.Add(harmless, manifest.Mode{Executable: true, Tracked: tracked}, sha256.Sum256([]byte(theirText)))
	entry := m.Take().Entries[0]
	copy(entry.ID[:], path)
	p.offers <- wire.Marshal(struct {
		Lineage uint64
		Entries []byte
	}{p.lineage.Load(), bytes.Replace(manifest.Encode(entry), []byte(harmless), []byte(path), 1)})
	p.node.Changed("entries")
}

func TestAPeerCannotWriteToAnyPathThatItLikes(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", `git init -q; put a .env out/x ../outside/x; echo out > .gitignore; ln -s .git inward; ln -s ../outside outward; ln -s ../outside/x link`)
	const untouched = "find .git .esbt ../outside -type f | sort | xargs cksum; ls .."
	ana.start()
	ana.waitHeld("link", "symbolic link")
	want, before := ana.files(), ana.inApp(untouched)

	peer := &anyPaths{offers: make(chan []byte, 64)}
	_, key, _ := ed25519.GenerateKey(nil)
	node, err := p2p.Start(p2p.Config{
		Room: "app", Name: "eve", DeviceKey: key, Secret: strings.TrimPrefix(ana.env[0], "ESBT_SECRET="), NoDiscovery: true, Listen: []string{"127.0.0.1:0"}, Peers: []string{ana.addr()},
		Channels: peer.channels(), Holding: func() (wire.RoomKind, bool) { return wire.Folder, true }, Ledger: new(memroom.Ledger),
	})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = node.Close() }()
	peer.node = node
	arrives := func(path string) {
		eventually(t, func() error {
			peer.offer(path, false)
			_, err := os.Stat(ana.path("app/" + path))
			return err
		})
	}
	arrives("first")
	for _, path := range []string{
		"../outside/new", "../new", ana.path("outside/new"), "d/../../new", "a//b", "a\x00b", "\x1b[2J", strings.Repeat("n", 300),
		".git/hooks/pre-commit", ".git/config", ".GIT/x", ".git./x", "git~1/x", ".g\u200cit/x", "d/.git", ".hg/hgrc", ".esbt/id", ".esbt/new",
		".env", ".envrc", ".ssh/authorized_keys", "out/x", "out/new", "inward/hooks/post-merge", "outward/new", "outward/x", "link", ".GITIGNORE",
	} {
		peer.offer(path, true)
	}
	arrives("last")
	ana.waitHeld(".git/hooks/pre-commit", "version control")
	ana.stop()
	ana.wantFolder(want.with("first", theirText).with("last", theirText))
	if after := ana.inApp(untouched); after != before {
		t.Errorf("outside the shared files: %s", mismatch(after, before))
	}
	if output := ana.mustRun("files", "--room", "app") + ana.log(); strings.Contains(output, "\x1b") {
		t.Errorf("a peer's path reaches the terminal: %q", output)
	}
}

func TestATextThatOutgrowsTheLimitLosesNothingAndSaysSo(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a")
	ana.inApp("yes | head -c 17000000 | cat a - > ../long; mv ../long a") // at once, or a scan might meet it half grown
	ana.waitLog(`a is no longer kept in step.*16 MiB`)
	ana.waitHeld("a", "too large")
	ben.inApp("printf 'first\\na\\n' > a")
	ana.waitOutput("cat a", "first\n")
	ana.roundTrip(ben)
	if size := strings.TrimSpace(ana.inApp("wc -c < a")); size != "17000002" {
		t.Fatalf("the file has %s bytes", size)
	}
	ana.inApp("head -n 2 a > ../short; mv ../short a")
	for _, s := range []*sharer{ana, ben} {
		s.waitFolder(project{"a": "first\na\ny\n"})
	}
}
