import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.stub.StreamObserver;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import vicinal.v1.Answer;
import vicinal.v1.DistanceRequest;
import vicinal.v1.DistanceResponse;
import vicinal.v1.QueryStreamRequest;
import vicinal.v1.QueryStreamResponse;
import vicinal.v1.VicinalServiceGrpc;

/**
 * Makes many calls at once, then streams as many, with gRPC's default settings. Any failure or
 * wrong answer ends it. Usage: PROGRAM=Load ./run HOST:PORT COUNT
 */
public final class Load {
  private static final int IN_FLIGHT = 64;

  public static void main(String[] args) throws Exception {
    ManagedChannel channel = ManagedChannelBuilder.forTarget(args[0]).usePlaintext().build();
    int count = Integer.parseInt(args[1]);
    try {
      System.out.println("called: " + call(channel, count));
      System.out.println("streamed: " + stream(channel, count));
    } finally {
      channel.shutdownNow();
    }
  }

  private static int call(ManagedChannel channel, int count) throws Exception {
    var client = VicinalServiceGrpc.newFutureStub(channel).withDeadlineAfter(5, TimeUnit.MINUTES);
    var request = DistanceRequest.newBuilder().setSource("1").setTarget("3").build();
    var calls = new ArrayDeque<Future<DistanceResponse>>();
    int answered = 0;
    for (; answered < count; answered++) {
      while (calls.size() < Math.min(IN_FLIGHT, count - answered)) {
        calls.add(client.distance(request));
      }
      verify(calls.remove().get().getAnswer());
    }
    return answered;
  }

  private static int stream(ManagedChannel channel, int count) throws Exception {
    var client = VicinalServiceGrpc.newStub(channel).withDeadlineAfter(5, TimeUnit.MINUTES);
    var tags = new BitSet();
    var ended = new CompletableFuture<Integer>();
    var queries =
        client.queryStream(
            new StreamObserver<QueryStreamResponse>() {
              @Override
              public void onNext(QueryStreamResponse response) {
                verify(response.getAnswer());
                tags.set((int) response.getTag());
              }

              @Override
              public void onError(Throwable error) {
                ended.completeExceptionally(error);
              }

              @Override
              public void onCompleted() {
                ended.complete(tags.cardinality());
              }
            });
    for (int tag = 0; tag < count; tag++) {
      queries.onNext(QueryStreamRequest.newBuilder().setSource("1").setTarget("3").setTag(tag).build());
    }
    queries.onCompleted();
    return ended.get();
  }

  private static void verify(Answer answer) {
    if (answer.getUpper() != 2) {
      throw new IllegalStateException("expected the distance 2, got " + answer);
    }
  }
}
