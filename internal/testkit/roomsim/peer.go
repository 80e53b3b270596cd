package roomsim

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakedisk"
)

const (
	roomName = "app"
	// storedWithin is how long a key may take to reach the store.
	storedWithin = 50 * time.Millisecond
	// sentWithin is how long a member's last change may take to leave, since it is stored first.
	sentWithin = 15 * time.Millisecond
)

// peer is one machine: a data folder, a shared folder, and a process that may be running.
type peer struct {
	*world
	name    string
	dataDir string
	disk    *fakedisk.Disk

	choosy bool // it starts without --share-all
	noFile bool // it keeps a room's one text only in its store
	viewer bool
	deaf   bool // its disk loses events
	// vacated has the titles of the files that have left each path, until the peer has had time to notice.
	vacated map[string][]string
	agreed  atomic.Bool // a person here has said that files may go

	*process                // nil while nothing runs
	dying    sync.WaitGroup // the goroutines of a killed one
	// staysApart is an answer that holds until the next start.
	staysApart  bool
	gaveWay     bool // it has answered take-theirs
	writingBack bool // the room was told to make its folder anew, since the last start
}

// process is what a kill takes.
type process struct {
	room    *room.Room
	handle  *fakedisk.Process
	open    []session.Session
	typedAt map[rune]time.Time
	ranWith map[string]string // the files when its fuse was lit

	// Under the world's lock.
	fuse     func() bool // asked after each change that it makes to the folder
	killedAt time.Time
	unasked  map[string]time.Time // its latest deletions that nobody here agreed to
}

func (w *world) newFolder(name string) string {
	w.folders++
	return filepath.Join(w.dir, fmt.Sprint(name, w.folders))
}

func (w *world) newPeer(name string) *peer {
	disk, err := fakedisk.New(w.newFolder(name))
	must(err)
	return &peer{world: w, name: name, dataDir: w.newFolder("data"), disk: disk, vacated: map[string][]string{}}
}

// tracer puts what a room says into the trace.
type tracer struct{ *peer }

func (t tracer) Write(line []byte) (int, error) {
	_, said, _ := strings.Cut(strings.TrimSpace(string(line)), " msg=")
	t.logf("    %s says %s", t.name, strings.ReplaceAll(said, t.dir, ""))
	return len(line), nil
}

func (p *peer) start() {
	if p.process != nil {
		return
	}
	p.dying.Wait()
	p.disk.SetFull(false) // a start that cannot write is refused
	if !p.isMounted() {
		must(p.disk.Mount()) // or the start would make the folder anew
	}
	p.logf("  %s starts", p.name)
	r, dataDir := &process{typedAt: map[rune]time.Time{}, unasked: map[string]time.Time{}}, p.dataDir
	r.handle = p.disk.Start(func(removed []string) bool { return p.changed(r, dataDir, removed) })
	options := room.Options{DataDir: dataDir, Dir: p.disk.Dir(), ShareAll: !p.choosy, Disk: r.handle, NoSocket: true, Starter: p.net.Starter(p.name)}
	options.Network.Room, options.Network.Name, options.Network.Log = roomName, p.name, slog.New(slog.NewTextHandler(tracer{p}, nil))
	open := room.OpenFolder
	if p.oneText {
		open, options.Dir, options.ShareAll = room.Open, "", false
	}
	if p.oneText && !p.noFile {
		options.File = p.abs(textFile)
	}
	var err error
	r.room, err = open(options)
	if err != nil && p.writingBack { // a kill has left a new folder that the room has yet to record, so a person must say that it is meant
		p.logf("    %s says %v", p.name, err)
		options.MoveHere = true
		r.room, err = open(options)
	}
	p.writingBack = false
	must(err)
	p.process, p.staysApart = r, false
}

// stop is a person's leaving. What it could not save is reported, and must not be lost.
func (p *peer) stop() {
	p.killWhen(nil)
	if p.process != nil {
		p.logf("  %s stops", p.name)
		if err := p.room.Close(); err != nil {
			p.logf("    %s says %v", p.name, err)
		}
		p.process = nil
	}
}

// changed comes on the process's goroutine, after each of its changes to the folder.
func (p *peer) changed(r *process, dataDir string, removed []string) (goOn bool) {
	var fuse func() bool
	var unasked int
	p.locked(func() {
		maps.DeleteFunc(r.unasked, func(abs string, at time.Time) bool {
			_, err := os.Lstat(abs)
			return err == nil || time.Since(at) > 5*time.Second // a file that another has replaced is no more than edited
		})
		for _, abs := range removed {
			if !p.agreed.Load() {
				r.unasked[abs] = time.Now()
			}
		}
		fuse, unasked = r.fuse, len(r.unasked)
	})
	for _, abs := range removed {
		p.logf("    %s's room deletes %s", p.name, strings.TrimPrefix(abs, p.disk.Dir()+"/"))
	}
	if unasked >= manyFiles {
		p.failLater("%s deleted %d files unasked", p.name, unasked)
	}
	if fuse == nil || !fuse() {
		return true
	}
	p.die(r, dataDir)
	return false
}

// killWhen has the process killed just after the change to the folder at which fuse says so. With nil it is not.
func (p *peer) killWhen(fuse func() bool) {
	if p.process != nil {
		p.locked(func() { p.fuse = fuse })
		p.buryIfKilled()
	}
	if p.process != nil && fuse != nil {
		p.ranWith = p.files()
	}
}

func (p *peer) killSoon() {
	left := 1 + p.random.IntN(6)
	p.killWhen(func() bool { left--; return left == 0 })
}

func (p *peer) kill() {
	p.killWhen(nil)
	if p.process != nil {
		p.handle.Kill()
		p.die(p.process, p.dataDir)
		p.buryIfKilled()
	}
}

// die cuts a process off from the network, and copies its data folder as it is. The next start has only that copy.
func (p *peer) die(r *process, dataDir string) {
	p.net.Kill(p.name)
	p.logf("  %s is killed", p.name)
	if err := copyAtOnce(dataDir, dataDir+"+"); err != nil {
		p.failLater("%w", err)
	}
	p.locked(func() { r.killedAt = time.Now() })
}

func (p *peer) buryIfKilled() {
	var killedAt time.Time
	if p.process != nil {
		p.locked(func() { killedAt = p.killedAt })
	}
	if killedAt.IsZero() {
		return
	}
	for word, at := range p.typedAt {
		if killedAt.Sub(at) < storedWithin {
			p.forget(string(word))
		}
	}
	// To the next start, a file that comes to a path that the room has just cleared may be a save of the one that was there.
	now := p.files()
	for path, content := range p.ranWith {
		if now[path] == "" {
			p.vacated[path] = append(p.vacated[path], titleOf(content))
		}
	}
	p.abandon()
	p.dataDir += "+"
}

// abandon ends a process's goroutines, and lets nothing that they do count.
func (p *peer) abandon() {
	if r := p.process; r != nil {
		r.handle.Kill()
		p.net.Kill(p.name)
		p.process = nil
		p.dying.Go(func() { _ = r.room.Close() }) // it cannot write
	}
}

// readFolder returns the files under a folder, or none if that is not there.
func readFolder(dir string, skip func(name string) bool) (map[string][]byte, error) {
	files := map[string][]byte{}
	return files, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !skip(path) {
			files[path], err = os.ReadFile(filepath.Join(dir, path))
		}
		if errors.Is(err, fs.ErrNotExist) {
			delete(files, path)
			return nil
		}
		return err
	})
}

func readData(dir string) (map[string][]byte, error) {
	return readFolder(dir, func(path string) bool { return strings.HasSuffix(path, "-shm") })
}

// copyAtOnce reads a data folder until two readings agree, since the store's goroutines go on.
func copyAtOnce(from, to string) error {
	var files map[string][]byte
	for {
		again, err := readData(from)
		if err != nil {
			return err
		} else if maps.EqualFunc(files, again, bytes.Equal) {
			break
		}
		files = again
	}
	for path, raw := range files {
		abs := filepath.Join(to, path)
		if err := errors.Join(os.MkdirAll(filepath.Dir(abs), 0o700), os.WriteFile(abs, raw, 0o600)); err != nil {
			return err
		}
	}
	return nil
}

func (p *peer) isolate() {
	for _, other := range p.peers {
		if other != p {
			p.net.Cut(p.name, other.name)
		}
	}
}

// setViewer needs a running process: one that is told of its role only at its start cannot know when a file was changed.
func (p *peer) setViewer(viewer bool) {
	p.killWhen(nil)
	if p.process == nil || p.viewer == viewer {
		return
	}
	if viewer {
		p.wait(storedWithin) // for what is on its way out
		// A move that the room has yet to see is a viewer's, and so a copy.
		for _, titles := range p.vacated {
			for _, title := range titles {
				p.blurred[title] = true
			}
		}
	}
	p.logf("  %s is a viewer: %v", p.name, viewer)
	p.viewer = viewer
	p.locked(func() { p.roleChanged[p.name] = time.Now() })
	p.net.SetViewer(p.name, viewer)
	p.wait(moment)
}

func (p *peer) loseEvents() {
	p.deaf = true
	p.disk.LoseEvents()
}

func (p *peer) hearAgain() {
	p.deaf = false
	p.disk.Overflow()
}
