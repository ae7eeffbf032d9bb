// Makes many calls at once, then streams as many, with gRPC's default settings.
// Any failure or wrong answer ends it. Usage: PROGRAM=load ./run HOST:PORT COUNT
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	vicinalv1 "example/gen/vicinal/v1"
)

const inFlight = 64

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: load HOST:PORT COUNT")
	}
	count, err := strconv.ParseInt(os.Args[2], 10, 64)
	check(err)
	connection, err := grpc.Dial(os.Args[1], grpc.WithInsecure())
	check(err)
	defer connection.Close()
	client := vicinalv1.NewVicinalServiceClient(connection)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()

	fmt.Println("called:", call(ctx, client, count))
	fmt.Println("streamed:", stream(ctx, client, count))
}

func call(ctx context.Context, client vicinalv1.VicinalServiceClient, count int64) int64 {
	var begun, answered int64
	var callers sync.WaitGroup
	for i := 0; i < inFlight; i++ {
		callers.Add(1)
		go func() {
			defer callers.Done()
			for atomic.AddInt64(&begun, 1) <= count {
				response, err := client.Distance(ctx, &vicinalv1.DistanceRequest{Source: "1", Target: "3"})
				check(err)
				verify(response.Answer)
				atomic.AddInt64(&answered, 1)
			}
		}()
	}
	callers.Wait()
	return answered
}

func stream(ctx context.Context, client vicinalv1.VicinalServiceClient, count int64) int {
	queries, err := client.QueryStream(ctx)
	check(err)
	_, err = queries.Header() // The server sends these before it is asked anything.
	check(err)
	go func() {
		// Recv reports why a send failed.
		for tag := uint64(0); tag < uint64(count); tag++ {
			if queries.Send(&vicinalv1.QueryStreamRequest{Source: "1", Target: "3", Tag: tag}) != nil {
				return
			}
		}
		check(queries.CloseSend())
	}()
	tags := map[uint64]bool{}
	for {
		response, err := queries.Recv()
		if err == io.EOF {
			return len(tags)
		}
		check(err)
		verify(response.GetAnswer())
		tags[response.Tag] = true
	}
}

func verify(answer *vicinalv1.Answer) {
	if answer.GetDistance() != 2 {
		log.Fatalf("expected the distance 2, got %v", answer)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
