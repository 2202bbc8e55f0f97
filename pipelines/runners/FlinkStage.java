package cixing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource;
import org.apache.flink.api.connector.source.lib.util.IteratorSourceEnumerator;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.groups.OperatorMetricGroup;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.metrics.groups.InternalOperatorMetricGroup;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One stage of a cixing job: task numbers flow to Python processes, one for each subtask.
 *
 * <p>Arguments: job name, tasks, parallelism, retries, Python command, ticket.
 */
public final class FlinkStage {
  public static void main(String[] arguments) throws Exception {
    int retries = Integer.parseInt(arguments[3]);
    Configuration settings = new Configuration();
    if (retries >= 0) { // otherwise the cluster's own strategy holds
      // This strategy counts the subtasks that fail together, as on a lost TaskManager, once.
      settings.set(RestartStrategyOptions.RESTART_STRATEGY, retries > 0 ? "exponential-delay" : "none");
      settings.set(RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_ATTEMPTS, retries);
      settings.set(
          RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_BACKOFF_MULTIPLIER, 3.0);
    }
    StreamExecutionEnvironment flink = StreamExecutionEnvironment.getExecutionEnvironment(settings);
    // In batch mode a subtask needs no other to be running, so the job goes on with fewer slots.
    flink.setRuntimeMode(RuntimeExecutionMode.BATCH);
    // Batch mode takes the job's parallelism for a mere default, so each operator is given its own.
    int parallelism = Integer.parseInt(arguments[2]);
    flink.setParallelism(parallelism);
    flink
        .fromSource(new Numbers(Long.parseLong(arguments[1])), WatermarkStrategy.noWatermarks(), "Tasks")
        .setParallelism(parallelism)
        .map(new Child(arguments[4], arguments[5]))
        .name("cixing")
        .setParallelism(parallelism)
        .sinkTo(new DiscardingSink<>())
        .setParallelism(parallelism);
    flink.execute(arguments[0]);
  }

  /** Each number is a split of its own, so a subtask asks for the next whenever it is free. */
  static final class Numbers extends NumberSequenceSource {
    private static final long serialVersionUID = 1;

    Numbers(long tasks) {
      super(0, tasks - 1);
    }

    @Override
    public SplitEnumerator<NumberSequenceSplit, Collection<NumberSequenceSplit>> createEnumerator(
        SplitEnumeratorContext<NumberSequenceSplit> context) {
      List<NumberSequenceSplit> splits = new ArrayList<>();
      for (long number = 0; number <= getTo(); number++) {
        splits.add(new NumberSequenceSplit(Long.toString(number), number, number));
      }
      return new IteratorSourceEnumerator<>(context, splits);
    }
  }

  /** Has a Python process do each task. flink_child.py describes what the two say. */
  static final class Child extends RichMapFunction<Long, Long> {
    private static final long serialVersionUID = 1;
    private static final Logger LOG = LoggerFactory.getLogger(Child.class);
    private static final String ADVICE =
        ". Install this job's version of cixing there, or name its Python with --flink_python.";

    private final String python;
    private final String ticket;
    private transient Process process;
    private transient BlockingQueue<String> answers;
    private transient Map<String, Counter> metrics;

    Child(String python, String ticket) {
      this.python = python;
      this.ticket = ticket;
    }

    @Override
    public void open(OpenContext context) throws IOException {
      ProcessBuilder command =
          new ProcessBuilder(python, "-P", "-m", "cixing.pipelines.runners.flink_child");
      command.environment().put("CIXING_TICKET", ticket); // anyone could read an argument
      command.environment().putIfAbsent("OPENBLAS_NUM_THREADS", "1"); // slots are the parallelism
      try {
        process = command.redirectErrorStream(true).start();
      } catch (IOException error) {
        throw refusal("the worker on " + host() + " cannot run " + python + ADVICE);
      }
      answers = new LinkedBlockingQueue<>();
      metrics = new HashMap<>();
      // A read from a pipe cannot be interrupted, as Flink does to cancel; a wait on a queue can.
      Thread listener = new Thread(this::listen, "cixing child");
      listener.setDaemon(true);
      listener.start();
    }

    private void listen() {
      String last = "";
      try (BufferedReader lines =
          new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
        for (String line; (line = lines.readLine()) != null; ) {
          if (line.matches("cixing-(done|failed|refused)( .*)?")) {
            answers.add(line);
          } else if (!line.isBlank()) {
            LOG.info("{}", line);
            last = line;
          }
        }
      } catch (IOException error) {
        last = error.toString();
      }
      answers.add("ended " + last);
    }

    @Override
    public Long map(Long number) throws IOException, InterruptedException {
      try {
        process.getOutputStream().write((number + "\n").getBytes(UTF_8));
        process.getOutputStream().flush();
      } catch (IOException ended) {
        // The listener tells why.
      }
      String[] answer = (answers.take() + " ").split(" ", 2);
      String rest = answer[1].strip();
      switch (answer[0]) {
        case "cixing-done":
          LOG.info("Task {} is done: {}", number, rest);
          count(rest);
          return number;
        case "cixing-refused":
          throw refusal(rest);
        case "cixing-failed":
          throw new IOException("on " + host() + ": " + rest);
        default:
          if (rest.contains("-h' for more information")) { // its answer to -P
            throw refusal(python + " on " + host() + " is older than Python 3.11" + ADVICE);
          }
          if (rest.contains("No module named")) {
            throw refusal(
                "the worker on " + host() + " has another version of cixing, or none (" + rest + ")"
                    + ADVICE);
          }
          throw new IOException(
              "Python on " + host() + " ended with status " + process.waitFor() + ". " + rest);
      }
    }

    /** Shows a task's counts among the job's accumulators and metrics. */
    private void count(String pairs) {
      OperatorMetricGroup group = getRuntimeContext().getMetricGroup();
      for (String pair : pairs.split(" ")) {
        String[] parts = pair.split("=");
        if (parts.length == 2) {
          long count = Long.parseLong(parts[1]);
          getRuntimeContext().getLongCounter(parts[0]).add(count);
          metrics.computeIfAbsent(parts[0], group::counter).inc(count);
        }
      }
      // The job's front page counts only records that leave a chain of operators, and ours is one.
      if (group instanceof InternalOperatorMetricGroup) {
        ((InternalOperatorMetricGroup) group).getTaskIOMetricGroup().getNumRecordsOutCounter().inc();
      }
    }

    @Override
    public void close() {
      if (process != null) {
        process.destroyForcibly();
      }
    }

    /** An error that fails the job without a retry. */
    private static RuntimeException refusal(String message) {
      return new SuppressRestartsException(new IOException(message));
    }

    private static String host() {
      try {
        return java.net.InetAddress.getLocalHost().getHostName();
      } catch (IOException unresolved) {
        return String.valueOf(unresolved.getMessage()).split(":")[0]; // it starts with the name
      }
    }
  }
}
