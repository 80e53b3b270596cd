package manifest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// replica keeps its folder up to date from Take alone, as a room does.
type replica struct {
	*Manifest
	folder map[ID]File
	stored map[ID]Entry
}

func (r *replica) check(t *testing.T) {
	t.Helper()
	changes := r.Take()
	for _, e := range changes.Entries {
		r.stored[e.ID] = e
	}
	for _, id := range changes.Files {
		delete(r.folder, id)
		if f, there := r.File(id); there {
			r.folder[id] = f
		}
	}
	files, fresh := sorted(r.Manifest), New(99)
	fresh.Merge(must(Decode(Encode(slices.Collect(maps.Values(r.stored))...)))...)
	if !slices.Equal(files, sorted(fresh)) || len(files) != len(r.folder) || len(files) != r.Len() {
		t.Fatalf("the files depend on their history:\n%v\n%v\n%v", files, sorted(fresh), r.folder)
	}
	for _, f := range files {
		at, _ := r.At(f.Path)
		isFolder := slices.ContainsFunc(files, func(other File) bool { return strings.HasPrefix(other.Path, f.Path+"/") })
		if at != f || r.folder[f.ID] != f || isFolder {
			t.Fatalf("%v has no place of its own among %v", f, files)
		}
	}
}

func TestReplicasConvergeAndKeepWhatNobodyRemoved(t *testing.T) {
	first, edited := versions()
	for seed := range uint64(300) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			var replicas []*replica
			for site := range uint64(3) {
				replicas = append(replicas, &replica{New(site), map[ID]File{}, map[ID]Entry{}})
			}
			texts, blobs := map[ID]bool{}, map[Blob]bool{} // false once someone has taken it away
			for step := range 60 {
				r, f := replicas[random.IntN(3)], File{}
				paths := []string{"a", "b.go", "a/b.go", "a/c", "a/c/d"}
				if files := sorted(r.Manifest); len(files) > 0 {
					f = files[random.IntN(len(files))]
					paths = append(paths, files[random.IntN(len(files))].Path, f.Path+"/e")
				}
				path, fresh := paths[random.IntN(len(paths))], blob(fmt.Sprint(step))
				switch action := random.IntN(12); {
				case action == 0 || f.Path == "":
					texts[text(r.Manifest, path, fmt.Sprint(step))] = true
				case action == 1:
					must(r.AddBinary(path, Mode{}, fresh))
					blobs[fresh] = true
				case action == 2:
					must(r.AddBinary(path, Mode{}, blob("common")))
				case action == 3:
					rename(r.Manifest, f.ID, path)
				case action == 4:
					r.SetMode(f.ID, Mode{Executable: !f.Executable})
					r.SetForm(f.ID, path)
				case action == 5 && f.Binary:
					r.RemoveBinary(f.ID, f.Blob.Hash)
					blobs[f.Blob] = false
				case action == 5:
					r.Remove(f.ID, first)
					r.SetRemover(f.ID, strings.Repeat("é.", random.IntN(30)))
					texts[f.ID] = false
				case action <= 7 && f.Binary:
					r.SetBlob(f.ID, f.Blob.Hash, fresh)
					blobs[f.Blob], blobs[fresh] = false, true
				case action == 6 && len(r.Rivals()) > 0:
					pair := r.Rivals()[0]
					r.Unite(pair[0].ID, pair[1].ID, first, first)
					texts[pair[1].ID] = false
				case action == 7:
					ids := slices.SortedFunc(maps.Keys(r.stored), compareIDs)
					r.Edited(ids[random.IntN(len(ids))], edited)
				default: // a catch-up that is cut short
					entries := missing(r.Manifest, replicas[random.IntN(3)].Manifest)
					random.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
					r.Merge(entries[:len(entries)-random.IntN(len(entries)/2+1)]...)
				}
				r.check(t)
			}
			for i := range 3 {
				meet(replicas[i].Manifest, replicas[(i+1)%3].Manifest)
			}
			files := sorted(replicas[0].Manifest)
			for _, r := range replicas {
				r.check(t)
				if !slices.Equal(sorted(r.Manifest), files) || r.Sums().Root() != replicas[0].Sums().Root() {
					t.Fatalf("%v\n%v", files, sorted(r.Manifest))
				}
			}
			for _, f := range files {
				texts[f.ID], blobs[f.Blob] = false, false
			}
			if slices.Contains(slices.Collect(maps.Values(texts)), true) || slices.Contains(slices.Collect(maps.Values(blobs)), true) {
				t.Fatalf("lost one of %v or %v", texts, blobs)
			}
		})
	}
}

func example() *Manifest {
	a, b := New(1), New(2)
	seen, _ := versions()
	rename(a, must(a.Add("run", Mode{Executable: true}, blob("run").Hash)), "bin/run")
	a.Remove(text(a, "old", "one"), seen)
	a.Unite(text(a, "x", "a"), text(a, "x", "b"), seen, seen)
	id := must(a.AddBinary("é.png", Mode{Tracked: true}, blob("0")))
	meet(a, b)
	a.SetBlob(id, blob("0").Hash, blob("a"))
	b.SetBlob(id, blob("0").Hash, blob("b"))
	meet(a, b)
	return a
}

// The names of files that are set aside belong to the format, since builds must agree on them.
func TestFormat1(t *testing.T) {
	m := example()
	got := fmt.Sprintf("%x\n%x\n", Encode(m.Take().Entries...), m.Sums().Root())
	for _, f := range sorted(m) {
		got += fmt.Sprintln(f.ID, f.Path)
	}
	recorded := string(must(os.ReadFile("testdata/format-1.txt")))
	if got != recorded {
		t.Fatalf("the format has changed:\n%s", got)
	}
	loaded := New(3)
	loaded.Merge(must(Decode(must(hex.DecodeString(strings.Fields(recorded)[0]))))...)
	if !slices.Equal(sorted(loaded), sorted(m)) {
		t.Error(sorted(loaded))
	}
}

func TestAnEntryWithAFormKeepsItsBytes(t *testing.T) {
	// The byte 1, an ID, the flag 8, the path, six counts, and the form after its own count.
	recorded := must(hex.DecodeString("01" + strings.Repeat("00", 16) + "08" + "0161" + "000000000000" + "03" + "027b7d"))
	if entries := must(Decode(recorded)); entries[0].Form != "{}" || !bytes.Equal(Encode(entries...), recorded) {
		t.Errorf("%+v", entries)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Encode(example().Take().Entries...))
	f.Add(example().Sums().Summary())
	f.Fuzz(func(t *testing.T, data []byte) {
		r := replica{example(), map[ID]File{}, map[ID]Entry{}}
		_, _ = r.Sums().Listing(data)
		_, _ = r.Sums().Differing(data)
		entries, err := Decode(data)
		if err != nil {
			return
		}
		if again := must(Decode(Encode(entries...))); !bytes.Equal(Encode(again...), Encode(entries...)) {
			t.Fatal("it does not survive a round trip")
		}
		r.Merge(entries...)
		r.check(t)
		for _, file := range sorted(r.Manifest) {
			r.Edited(file.ID, crdt.Version{})
			r.SetBlob(file.ID, file.Blob.Hash, blob(file.Path))
			rename(r.Manifest, file.ID, "moved")
		}
		r.check(t)
	})
}
