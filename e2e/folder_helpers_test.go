//go:build unix

package e2e

import (
	"database/sql"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

// project is a folder's files by their paths.
type project map[string]string

func sampleProject() project {
	return project{
		"go.mod":       "module app\n",
		"main.go":      "package main\n\nfunc main() {\n\tgreet()\n}\n",
		"lib/greet.go": "package lib\n\n// Greet says hello.\nfunc Greet() {\n\tprintln(1)\n}\n",
		"lib/sum.go":   "package lib\n\nfunc Sum(a, b int) int { return a + b }\n",
		"logo.png":     "\x89PNG\x00\x01\x02",
	}
}

// with returns a copy with some paths set, and those whose content is absent left out.
func (p project) with(pathsAndContents ...string) project {
	next := maps.Clone(p)
	for pair := range slices.Chunk(pathsAndContents, 2) {
		next[pair[0]] = pair[1]
		if pair[1] == absent {
			delete(next, pair[0])
		}
	}
	return next
}

func (p project) sorted() iter.Seq2[string, string] {
	return func(yield func(path, content string) bool) {
		for _, path := range slices.Sorted(maps.Keys(p)) {
			if !yield(path, p[path]) {
				return
			}
		}
	}
}

// numbers is what `seq` prints.
func numbers(first, last int) (text string) {
	for n := first; n <= last; n++ {
		text += fmt.Sprintln(n)
	}
	return text
}

const absent = "(absent)"

// sharer is a device with the folder app, in the room app.
type sharer struct {
	*device
	*server
	sharesAll bool // it starts with --share-all, so that a test need not choose each file
}

func newSharer(t *testing.T, name string, files project) *sharer {
	s := &sharer{device: newDevice(t, name), sharesAll: true}
	s.env = append(s.env, "ESBT_SECRET=the secret of "+t.Name()) // a stopped peer's port may go to another test
	s.put(files)
	return s
}

func (s *sharer) put(files project) {
	s.must(os.MkdirAll(s.at("."), 0o755))
	for path, content := range files {
		s.write("app/"+path, content)
	}
}

func (s *sharer) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *sharer) at(path string) string { return s.path("app/" + path) }

// start serves the folder.
func (s *sharer) start(more ...string) *sharer {
	s.t.Helper()
	if s.sharesAll {
		more = append(more, "--share-all")
	}
	s.server = s.serve(append([]string{"--room", "app", "app"}, more...)...)
	return s
}

func (s *sharer) join(other *sharer) *sharer { return s.start("--peer", other.addr()) }

// sharedPair returns two devices that have a folder in step.
func sharedPair(t *testing.T, files project) (ana, ben *sharer) {
	t.Parallel()
	ana = newSharer(t, "ana", files).start()
	ben = newSharer(t, "ben", nil).join(ana)
	ben.waitFolder(files)
	ben.waitLog(`in step`)
	return ana, ben
}

func (s *sharer) files() project {
	files := project{}
	_ = fs.WalkDir(os.DirFS(s.at(".")), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.IsDir() && slices.Contains([]string{".esbt", ".git", ".jj", ".hg"}, path)) {
			return fs.SkipDir
		}
		if err == nil && !entry.IsDir() {
			files[path] = contentOf(s.at(path))
		}
		return nil // what vanished meanwhile is not listed
	})
	return files
}

func (s *sharer) differsFrom(want project) error {
	got := s.files()
	for _, path := range slices.Sorted(maps.Keys(want)) {
		if content, has := got[path]; !has || content != want[path] {
			return fmt.Errorf("%s's %s (there: %v) holds %s", s.name, path, has, mismatch(content, want[path]))
		}
		delete(got, path)
	}
	if len(got) > 0 {
		return fmt.Errorf("%s also has %.500q", s.name, slices.Sorted(maps.Keys(got)))
	}
	return nil
}

func (s *sharer) waitFolder(want project) {
	s.t.Helper()
	eventually(s.t, func() error { return s.differsFrom(want) })
}

// waitOutput waits until a command about the room prints each of some texts, and returns all that it printed.
func (s *sharer) waitOutput(command string, wanted ...string) (output string) {
	s.t.Helper()
	eventually(s.t, func() error {
		r := s.run(append(strings.Fields(command), "--room", "app")...)
		output = r.stdout
		for _, text := range wanted {
			if !strings.Contains(output, text) {
				return fmt.Errorf("%s's %s lacks %q:\n%.2000s%s", s.name, command, text, output, r.stderr)
			}
		}
		return nil
	})
	return output
}

// answer waits for a question with each of some texts in it.
func (s *sharer) answer(word string, about ...string) {
	s.t.Helper()
	s.waitOutput("answer", append(about, word)...)
	s.mustRun("answer", "--room", "app", word)
}

// roundTrip shows that all that one device has done so far has reached the other.
func (s *sharer) roundTrip(other *sharer) {
	s.t.Helper()
	name := fmt.Sprint("probe", s.logs.Add(1))
	s.write("app/"+name, name)
	if !s.sharesAll {
		s.share(name)
	}
	other.waitFile("app/"+name, name)
	s.must(os.Remove(s.at(name)))
	eventually(s.t, func() error {
		if _, err := os.Stat(other.at(name)); err == nil {
			return fmt.Errorf("%s still has %s", other.name, name)
		}
		return nil
	})
}

func (s *sharer) move(from, to string) {
	s.must(os.MkdirAll(filepath.Dir(s.at(to)), 0o755))
	s.must(os.Rename(s.at(from), s.at(to)))
}

func (s *sharer) neverAsked() {
	s.t.Helper()
	if log := s.log(); strings.Contains(log, "Answer with") {
		s.t.Fatalf("%s was asked a question", s.name)
	}
}

// setAside waits until two devices have the same files, of which one is set aside, and returns them.
func setAside(a, b *sharer, pattern string) (files project, aside string) {
	a.t.Helper()
	eventually(a.t, func() error {
		files = a.files()
		for path := range files {
			if matches, _ := filepath.Match(pattern, path); matches {
				aside = path
				return b.differsFrom(files)
			}
		}
		return fmt.Errorf("%s has nothing like %s", a.name, pattern)
	})
	return files, aside
}

// storedContents is every content in the store of a device that is not running, and every edit.
func (s *sharer) storedContents() (all string) {
	stored, err := store.OpenExisting(s.dataDir, "app")
	s.must(err)
	defer func() { s.must(stored.Close()) }()
	db, err := sql.Open("sqlite", stored.Path())
	s.must(err)
	defer func() { s.must(db.Close()) }()
	rows, err := db.Query("SELECT data FROM contents UNION ALL SELECT data FROM deltas")
	s.must(err)
	for rows.Next() {
		var data []byte
		s.must(rows.Scan(&data))
		raw, _ := store.Unpack(data) // an edit is not packed
		all += string(data) + string(raw)
		var edits crdt.Delta
		if text := crdt.New(0); edits.UnmarshalBinary(data) == nil && text.Merge(edits) == nil { // a long one is compressed
			all += text.String()
		}
	}
	s.must(rows.Err())
	return all
}
