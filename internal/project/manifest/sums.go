package manifest

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
)

const (
	buckets    = 256
	listedSize = len(ID{}) + 8
)

// Sums holds a number for each ID, such that two holders find where they differ in one round trip:
// one sends its Summary, the other answers with a Listing, and the first picks out the Differing.
// The zero value is empty.
type Sums struct {
	byID   [buckets]map[ID]uint64 // by an ID's first byte
	totals [buckets]uint64
	root   uint64
}

// Get returns an ID's sum, or 0.
func (s *Sums) Get(id ID) uint64 { return s.byID[id[0]][id] }

// Set changes an ID's sum. With 0 the ID is forgotten.
func (s *Sums) Set(id ID, sum uint64) {
	bucket := id[0]
	change := mix(id, sum) - mix(id, s.Get(id))
	s.totals[bucket] += change
	s.root += change
	if sum == 0 {
		delete(s.byID[bucket], id)
		return
	}
	if s.byID[bucket] == nil {
		s.byID[bucket] = map[ID]uint64{}
	}
	s.byID[bucket][id] = sum
}

// mix ties a sum to its ID, so that two IDs that swap sums change the total.
func mix(id ID, sum uint64) uint64 {
	if sum == 0 {
		return 0
	}
	var pair [listedSize]byte
	hash := sha256.Sum256(binary.BigEndian.AppendUint64(append(pair[:0], id[:]...), sum))
	return binary.BigEndian.Uint64(hash[:])
}

// Root is equal for equal Sums, and 0 for empty ones.
func (s *Sums) Root() uint64 { return s.root }

// Summary is 2 KiB, however many IDs there are.
func (s *Sums) Summary() []byte {
	summary := make([]byte, 0, 8*buckets)
	for _, total := range s.totals {
		summary = binary.BigEndian.AppendUint64(summary, total)
	}
	return summary
}

// Listing lists our sums in each bucket where another's Summary differs.
func (s *Sums) Listing(summary []byte) (listing []byte, err error) {
	if len(summary) != 8*buckets {
		return nil, ErrMalformed
	}
	for bucket, sums := range s.byID {
		if binary.BigEndian.Uint64(summary[8*bucket:]) == s.totals[bucket] {
			continue
		}
		for _, id := range slices.SortedFunc(maps.Keys(sums), compareIDs) {
			listing = binary.BigEndian.AppendUint64(append(listing, id[:]...), sums[id])
		}
	}
	return listing, nil
}

// Differing returns the IDs in another's Listing that we lack, or have with another sum.
func (s *Sums) Differing(listing []byte) (ids []ID, err error) {
	if len(listing)%listedSize != 0 {
		return nil, ErrMalformed
	}
	for listed := range slices.Chunk(listing, listedSize) {
		if id := ID(listed); s.Get(id) != binary.BigEndian.Uint64(listed[len(id):]) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
