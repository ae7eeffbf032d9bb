// Queries a server that holds ../example.txt. Usage: ./run HOST:PORT [--change]
package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	vicinalv1 "example/gen/vicinal/v1"
)

// Ids are strings, whatever their size.
const big = "9007199254740993"

func main() {
	changing := len(os.Args) == 3 && os.Args[2] == "--change"
	if len(os.Args) != 2 && !changing {
		log.Fatal("usage: example HOST:PORT [--change]")
	}
	connection, err := grpc.Dial(os.Args[1], grpc.WithInsecure())
	check(err)
	defer connection.Close()
	client := vicinalv1.NewVicinalServiceClient(connection)

	// gRPC has no deadline by default.
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()

	distance, err := client.Distance(ctx, &vicinalv1.DistanceRequest{Source: "1", Target: big})
	check(err)
	fmt.Println("distance:", distance.Answer.Distance)

	path, err := client.Path(ctx, &vicinalv1.PathRequest{Source: "1", Target: big})
	check(err)
	fmt.Println("path:", strings.Join(path.Answer.Path, " "))

	batch, err := client.Batch(ctx, &vicinalv1.BatchRequest{
		Sources: []string{"1", "1", "1"},
		Targets: []string{"3", "4", "404"},
	})
	check(err)
	statuses := batch.Columns.Statuses
	fmt.Println("batch:", statuses[0], statuses[1], statuses[2])

	var trailer metadata.MD
	unknown := &vicinalv1.DistanceRequest{Source: "1", Target: "404"}
	if _, err = client.Distance(ctx, unknown, grpc.Trailer(&trailer)); status.Code(err) != codes.NotFound {
		log.Fatalf("expected NOT_FOUND, got %v", err)
	}
	fmt.Printf("%s: %s\n", trailer.Get("vicinal-reason")[0], trailer.Get("vicinal-node-bin")[0])

	if changing {
		add := &vicinalv1.ChangeRequest{Add: []*vicinalv1.Addition{{Source: "1", Target: big}}}
		fmt.Println("added:", distanceAfter(ctx, client, add))
		remove := &vicinalv1.ChangeRequest{Remove: []*vicinalv1.Edge{{Source: "1", Target: big}}}
		fmt.Println("removed:", distanceAfter(ctx, client, remove))
	}
}

// distanceAfter makes a change, and reads it back from whichever server answers.
func distanceAfter(
	ctx context.Context, client vicinalv1.VicinalServiceClient, change *vicinalv1.ChangeRequest,
) float64 {
	// With its key, a change that is sent again is applied once.
	key := make([]byte, 16)
	_, err := rand.Read(key)
	check(err)
	change.Key = fmt.Sprintf("%x", key)
	made, err := client.Change(ctx, change)
	check(err)

	options := &vicinalv1.Options{AtLeast: &made.Revision, Stamp: made.Stamp}
	request := &vicinalv1.DistanceRequest{Source: "1", Target: big, Options: options}
	distance, err := client.Distance(ctx, request)
	check(err)
	return distance.Answer.Distance
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
