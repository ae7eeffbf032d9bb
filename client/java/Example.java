import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import vicinal.v1.Addition;
import vicinal.v1.BatchRequest;
import vicinal.v1.ChangeRequest;
import vicinal.v1.DistanceRequest;
import vicinal.v1.Edge;
import vicinal.v1.Options;
import vicinal.v1.PathRequest;
import vicinal.v1.VicinalServiceGrpc;

/** Queries a server that holds ../example.txt. Usage: ./run HOST:PORT [--change] */
public final class Example {
  // Ids are strings, whatever their size.
  private static final String BIG = "9007199254740993";

  private static final Metadata.Key<String> REASON =
      Metadata.Key.of("vicinal-reason", Metadata.ASCII_STRING_MARSHALLER);
  private static final Metadata.Key<byte[]> NODE =
      Metadata.Key.of("vicinal-node-bin", Metadata.BINARY_BYTE_MARSHALLER);

  public static void main(String[] args) {
    ManagedChannel channel = ManagedChannelBuilder.forTarget(args[0]).usePlaintext().build();
    try {
      // gRPC has no deadline by default.
      var client = VicinalServiceGrpc.newBlockingStub(channel).withDeadlineAfter(10, TimeUnit.SECONDS);
      query(client);
      if (List.of(args).contains("--change")) {
        var add = ChangeRequest.newBuilder().addAdd(Addition.newBuilder().setSource("1").setTarget(BIG));
        System.out.println("added: " + distanceAfter(client, add));
        var remove = ChangeRequest.newBuilder().addRemove(Edge.newBuilder().setSource("1").setTarget(BIG));
        System.out.println("removed: " + distanceAfter(client, remove));
      }
    } finally {
      channel.shutdownNow();
    }
  }

  /** Makes a change, and reads it back from whichever server answers. */
  private static long distanceAfter(
      VicinalServiceGrpc.VicinalServiceBlockingStub client, ChangeRequest.Builder change) {
    // With its key, a change that is sent again is applied once.
    var made = client.change(change.setKey(UUID.randomUUID().toString()).build());
    var options = Options.newBuilder().setAtLeast(made.getRevision()).setStamp(made.getStamp());
    var request = DistanceRequest.newBuilder().setSource("1").setTarget(BIG).setOptions(options);
    return client.distance(request.build()).getAnswer().getUpper();
  }

  private static void query(VicinalServiceGrpc.VicinalServiceBlockingStub client) {
    var distance = client.distance(DistanceRequest.newBuilder().setSource("1").setTarget(BIG).build());
    // The graph has no weights, so the exact units are the distance.
    System.out.println("distance: " + distance.getAnswer().getUpper());

    var path = client.path(PathRequest.newBuilder().setSource("1").setTarget(BIG).build());
    System.out.println("path: " + String.join(" ", path.getAnswer().getPathList()));

    var pairs =
        BatchRequest.newBuilder()
            .addAllSources(List.of("1", "1", "1"))
            .addAllTargets(List.of("3", "4", "404"));
    var statuses = client.batch(pairs.build()).getColumns().getStatusesList();
    System.out.println("batch: " + statuses.stream().map(Enum::name).collect(Collectors.joining(" ")));

    try {
      client.distance(DistanceRequest.newBuilder().setSource("1").setTarget("404").build());
    } catch (StatusRuntimeException error) {
      if (error.getStatus().getCode() != Status.Code.NOT_FOUND) {
        throw error;
      }
      String node = new String(error.getTrailers().get(NODE), StandardCharsets.UTF_8);
      System.out.println(error.getTrailers().get(REASON) + ": " + node);
    }
  }
}
